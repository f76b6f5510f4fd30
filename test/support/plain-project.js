import { joinRunner } from "./protocol-runner.js";

/** By server, since test files share this module. */
const projectCounts = new WeakMap();

/** A project without GitHub, and no runner yet. `join` adds one that the test plays, for this project alone. */
export async function plainProject(rondo, settings = {}) {
  projectCounts.set(rondo, (projectCounts.get(rondo) ?? 0) + 1);
  const name = `plain${projectCounts.get(rondo)}`;
  await rondo.addProject({ name, repo: `/srv/git/${name}.git`, ...settings });
  let runnerCount = 0;
  return {
    name,
    spawn: (fields) => rondo.spawn(name, fields),
    join: (options) => joinRunner(rondo, { name: `${name}-${++runnerCount}`, projects: [name], ...options }),
  };
}

/** A project, its runner, and a session whose first turn is running. */
export async function runningSession(rondo, settings, spawn) {
  const project = await plainProject(rondo, settings);
  const runner = await project.join();
  const { id } = await project.spawn(spawn);
  return { project, runner, id, turn: await runner.nextTurn(id) };
}
