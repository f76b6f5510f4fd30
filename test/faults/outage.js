import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startHosted } from "../support/hosted.js";
import { runTrial } from "./trial.js";

const OUTAGE_MS = 60_000;
/** Before the outage, a third of the calls fail, so that requests also break off halfway. */
const FLICKER = { ms: 15_000, share: 1 / 3 };
const LOOK_MS = 250;

/** `store`, which is "D1" or "R2", fails for a minute while sessions run. */
export function runOutage({ store, ...settings }) {
  // A third of the issues is filed before the trouble, a third when it begins, and the rest during the outage.
  const phase = { thirds: 1 };
  return runTrial({
    ...settings,
    turnSecs: 3,
    startServer,
    mayFile: (filed) => filed < (settings.size * phase.thirds) / 3,
    disturb: (world, team, signal) => disturb(world, team, { store, phase, signal }),
  });
}

export async function startServer() {
  const contents = readFileSync(new URL("failing-storage.js", import.meta.url), "utf8");
  const arrange = (worker) => {
    const wrapper = { type: "ESModule", path: join(worker.modulesRoot, "failing-storage.js"), contents };
    return { ...worker, modules: [wrapper, ...worker.modules] };
  };
  const server = await startHosted({ bindings: { RONDO_LOCAL: "true" }, arrange });
  return Object.assign(server, {
    configure: (config) => server.data("PUT", "/config", config),
    readLog: () => server.logs.join("\n"),
    /** Resolves to how many calls have failed so far. */
    fail: (store, share = 1) => server.data("POST", "/outage", { store, share }),
  });
}

async function disturb({ server }, team, { store, phase, signal }) {
  while (team.progress === 0 && !signal.aborted) await sleep(LOOK_MS);
  const { id } = team.items.find((item) => item.id) ?? {};
  const reads = [];
  const readFor = async (ms) => {
    for (const end = Date.now() + ms; Date.now() < end && !signal.aborted; await sleep(LOOK_MS)) {
      const path = `/sessions/${id}/transcript`;
      reads.push({ path, ...(await server.request("GET", path)) });
    }
  };

  await server.fail(store, FLICKER.share);
  phase.thirds = 2;
  await readFor(FLICKER.ms);
  await server.fail(store);
  phase.thirds = 3;
  await readFor(OUTAGE_MS);
  const failed = await server.fail(null);

  const refusals = [...team.refusals, ...reads.filter(({ status }) => status !== 200)];
  const isClear = ({ status, headers, body }) =>
    status === 503 && headers.has("retry-after") && /try again/i.test(body.error);
  const unclear = refusals.filter((answer) => !isClear(answer));
  const problems = new Set(
    unclear.map(({ status, body }) => `A caller was told ${status} ${JSON.stringify(body)}`),
  );
  if (refusals.length === 0) problems.add(`No caller noticed that ${store} failed`);
  return {
    counts: { [`failed calls to ${store}`]: failed, "answers of 503": refusals.length - unclear.length },
    problems,
  };
}
