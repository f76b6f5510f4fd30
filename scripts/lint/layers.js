import { dirname } from "node:path";

const CORE = "src/core/";

/** The core's top folders, lowest first. Each imports only from earlier rows. */
const LAYERS = [
  ["model"],
  ["ask", "ci", "fleet", "prompts"],
  ["review"],
  ["session"],
  ["purposes"],
  ["backlog", "schedules"],
  ["digest"],
];

/** @typedef {{ from: string, to: string }} Import */

/**
 * The imports along one cycle between the groups that `groupOf` puts files in. Empty when there is none.
 * @param {Import[]} imports
 * @param {(path: string) => string} groupOf
 */
function findCycle(imports, groupOf) {
  const crossings = imports.filter(({ from, to }) => groupOf(from) !== groupOf(to));
  const cleared = new Set();

  /** @type {(group: string, trail: Import[]) => Import[]} */
  const visit = (group, trail) => {
    const start = trail.findIndex(({ from }) => groupOf(from) === group);
    if (start >= 0) return trail.slice(start);
    if (cleared.has(group)) return [];
    for (const next of crossings.filter(({ from }) => groupOf(from) === group)) {
      const cycle = visit(groupOf(next.to), [...trail, next]);
      if (cycle.length > 0) return cycle;
    }
    cleared.add(group);
    return [];
  };
  for (const { from } of crossings) {
    const cycle = visit(groupOf(from), []);
    if (cycle.length > 0) return cycle;
  }
  return [];
}

/** @param {string} path */
function topFolderOf(path) {
  return dirname(path).split("/").slice(0, 3).join("/");
}

/** @param {Import} edge */
function goesUp({ from, to }) {
  const [own = -1, other = -1] = [from, to].map((path) =>
    LAYERS.findIndex((row) => row.some((name) => topFolderOf(path) === CORE + name)),
  );
  return own >= 0 && other >= own && topFolderOf(from) !== topFolderOf(to);
}

/** @param {Import} edge */
function describe({ from, to }) {
  return `  ${from} imports ${to}`;
}

/**
 * The core imports nothing else of ours, its layers import downwards, and its folders form no cycle: neither each
 * folder with its own files alone, nor the top-level ones with all that is below them.
 * @param {import("./modules.js").Module[]} modules
 */
export function layerProblems(modules) {
  const imports = modules
    .filter(({ path }) => path.startsWith(CORE))
    .flatMap(({ path, imports }) => imports.map((to) => ({ from: path, to })));
  const leaving = imports.filter(({ to }) => !to.startsWith(CORE));
  const cycle = [dirname, topFolderOf]
    .map((groupOf) => findCycle(imports, groupOf))
    .find(({ length }) => length);

  const problems = leaving.map(
    (edge) =>
      `An import leaves the core. Move what it needs into the core, or pass it in.\n${describe(edge)}`,
  );
  for (const edge of imports.filter(goesUp))
    problems.push(`A layer of the core imports one that is not below it.\n${describe(edge)}`);
  if (cycle) {
    const advice = "Folders of the core import each other. Move what they share to the lower one.";
    problems.push([advice, ...cycle.map(describe)].join("\n"));
  }
  return problems;
}
