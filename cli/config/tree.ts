import { isBranch, type KeyPath } from "../../src/core/model/settings/keys/keys.ts";

export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce(
    (value: unknown, key) => (isBranch(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    root,
  );
}

/** A copy with this value at the path. What is missing on the way is made. */
export function withValue(root: unknown, [key, ...rest]: KeyPath, value: unknown): unknown {
  if (key === undefined) return value;
  const child = withValue(valueAt(root, [key]), rest, value);
  if (typeof key === "number") return Object.assign(Array.isArray(root) ? [...root] : [], { [key]: child });
  return { ...(isBranch(root) && !Array.isArray(root) ? root : {}), [key]: child };
}

/** Whether one path lies on the way to the other, or they are the same. */
export function overlaps(one: KeyPath, other: KeyPath): boolean {
  return one.slice(0, other.length).every((key, index) => key === other[index]);
}

/** A copy in which every string is replaced. */
export function mapStrings(
  value: unknown,
  replace: (text: string, path: KeyPath) => string,
  path: KeyPath = [],
): unknown {
  if (typeof value === "string") return replace(value, path);
  if (Array.isArray(value)) return value.map((item, index) => mapStrings(item, replace, [...path, index]));
  if (!isBranch(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, mapStrings(item, replace, [...path, key])]),
  );
}
