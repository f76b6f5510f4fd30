import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { audit } from "./audit.js";
import { GITHUB } from "./forges/github.js";
import { addRunner } from "./runners.js";
import { Team } from "./team.js";

const RUNNERS = ["runner1", "runner2", "runner3"];
const LOOK_MS = 500;
/** A run in which no pull request is opened or merged for this long has failed. */
const STALL_MS = 300_000;

/**
 * Takes `size` issues to merged pull requests while `disturb(world, team, signal)` runs, and audits the result.
 * `disturb` resolves to its own `{ counts, problems }` when it has undone its faults. After a problem, the
 * folder with the logs is kept, and named in `kept`.
 */
export async function runTrial({
  forge = GITHUB,
  startServer,
  disturb,
  onProgress,
  signal: outer,
  ...settings
}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-faults-")));
  const [server, service] = await Promise.all([startServer(), forge.start()]);
  const diaries = join(folder, "diaries");
  const world = { turnSecs: 0.3, ...settings, server, forge, service, runners: [], diaries };
  const team = new Team(world);
  const over = new AbortController();
  const signal = AbortSignal.any([over.signal, ...(outer ? [outer] : [])]);
  let isClean = false;

  try {
    await team.setUp();
    await Promise.all(RUNNERS.map(async (name) => world.runners.push(await addRunner(server, folder, name))));
    void watchProgress(team, over, onProgress);
    const [faults] = await Promise.all([disturb(world, team, signal), team.work(signal)]);
    await settle(world, team, signal);

    const { problems, counts } = await audit(world, team);
    if (over.signal.aborted) problems.unshift(`Nothing moved for ${STALL_MS / 1000} seconds`);
    problems.push(...(faults.problems ?? []));
    isClean = problems.length === 0;
    return { problems, counts, faults: faults.counts, kept: isClean ? null : folder };
  } finally {
    over.abort();
    await Promise.all(world.runners.map((runner) => runner.stop()));
    if (!isClean) await keepLogs(folder, world, team);
    await Promise.all([server.stop(), service.stop()]);
    if (isClean) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function watchProgress(team, over, onProgress) {
  for (let [last, changedAt] = [0, Date.now()]; !over.signal.aborted; await sleep(LOOK_MS)) {
    if (team.progress > last) {
      [last, changedAt] = [team.progress, Date.now()];
      onProgress?.(team);
    }
    if (Date.now() - changedAt > STALL_MS) over.abort();
  }
}

/** After a merge, the issue is closed and told, and the workspace removed. */
async function settle({ server, runners }, team, signal) {
  for (const { id, repo, issue } of team.items) {
    const isSettled = async () =>
      (await repo.issue(issue)).state === "closed" &&
      /merged/i.test((await repo.comments(issue))[0]?.body) &&
      (await server.events(id)).some(({ event_type }) => event_type === "SessionCleaned");
    while (!signal.aborted && !(await isSettled())) await sleep(LOOK_MS);
  }
  while (!signal.aborted && runners.some((runner) => runner.leftovers().length > 0)) await sleep(LOOK_MS);
}

async function keepLogs(folder, { server, service, runners }, team) {
  if (service.readLog) writeFileSync(join(folder, "forge.log"), service.readLog());
  for (const runner of runners) writeFileSync(join(folder, `${runner.name}.log`), runner.logs());
  writeFileSync(join(folder, "server.log"), server.readLog());
  const events = [];
  for (const { id } of team.items)
    events.push(...(await server.events(id).catch((error) => [error.message])));
  writeFileSync(join(folder, "events.jsonl"), events.map((event) => JSON.stringify(event)).join("\n"));
}
