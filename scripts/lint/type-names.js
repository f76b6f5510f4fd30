/**
 * A type's name stands for one thing in the whole source, so that a search for it finds that thing.
 * @param {import("./modules.js").Module[]} modules
 */
export function typeNameProblems(modules) {
  /** @type {Map<string, string[]>} */
  const places = new Map();
  for (const { path, types } of modules) {
    for (const name of types) places.set(name, [...(places.get(name) ?? []), `  ${path}`]);
  }
  const advice = "Keep one if they are the same thing, or name each for what it is.";
  return [...places]
    .filter(([, paths]) => paths.length > 1)
    .map(([name, paths]) =>
      [`The type ${name} is defined ${paths.length} times. ${advice}`, ...paths].join("\n"),
    );
}
