/** `structuredClone` for plain data, which is all that the objects store and send. It is several times faster. */
export function copy(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copy);
  if (value.constructor !== Object) return structuredClone(value);
  const twin = { ...value };
  for (const key in twin) if (typeof twin[key] === "object") twin[key] = copy(twin[key]);
  return twin;
}
