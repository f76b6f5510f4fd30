// What an organization uses while nobody works in it.
import { setTimeout as sleep } from "node:timers/promises";
import { QUIET_SYNC_MS } from "../../../runner/daemon.ts";
import { startMetered } from "../../support/meter/index.js";
import { startRunners } from "../../support/meter/runners.js";
import { sum } from "../../support/meter/usage.js";
import { joinRunner } from "../../support/protocol-runner.js";
import { adoptPulls, deliver, startStillGitHub } from "../../support/still-github.js";
import { until } from "../../support/wait.js";

export const SYNCS_PER_HOUR = 3_600_000 / QUIET_SYNC_MS;
/** The alarm that watches the outbox comes five seconds after the last task. */
const SETTLE_MS = 7000;
/** workerd lets an object go after ten idle seconds. */
const HIBERNATION_MS = 13_000;
/** Long enough for the object to hibernate between two sweeps. */
const QUICK = { sweep_interval: 20 };

/** The first scan is planned before any webhook has come, so a short `poll_interval` gets it out of the way. */
async function withProject(scm, use) {
  await using stack = new AsyncDisposableStack();
  const github = stack.adopt(await startStillGitHub(), (it) => it.stop());
  const server = stack.adopt(await startMetered(), (it) => it.stop());
  const project = await server.addProject(github.project({ poll_interval: 2, ...scm }));
  await deliver(project, "ping", {});
  return await use({ server, project, stack });
}

/** Watches a project and real runners. Then one call to each object shows whether it had left memory. */
export function watchIdle({ runners, seconds }) {
  return withProject({}, async ({ server, stack }) => {
    const played = await joinRunner(server);
    stack.adopt(await startRunners(server, { count: runners }), (it) => it.stop());
    await sleep(SETTLE_MS);

    const sinceQuiet = await server.mark();
    await sleep(seconds * 1000);
    const observed = await sinceQuiet();

    // The played runner must not count as away, and a long watch may end just as a sweep or a sync comes.
    await played.sync();
    await until("a quiet spell", async () => {
      const since = await server.mark();
      await sleep(HIBERNATION_MS);
      return (await since()).of("object requests") === 0;
    });
    const sinceSync = await server.mark();
    await played.sync();
    const sync = await sinceSync();
    const sinceCall = await server.mark();
    await server.data("GET", "/projects/app/reactions");
    const hibernated = sum([sync, await sinceCall()]).of("object wakes", /Organization|Project/);
    const online = (await server.data("GET", "/runners")).filter(
      (each) => each.online && each.id !== played.id,
    );
    return { observed, sync, hibernated, online: online.length };
  });
}

/** From one sweep to the next, which shows by its request to GitHub. */
async function betweenSweeps(server, request) {
  async function nextSweep() {
    const since = await server.mark();
    await until("a sweep", async () => (await since()).of("outside requests", request) > 0);
    await server.atRest();
  }
  await nextSweep();
  const since = await server.mark();
  await nextSweep();
  return since();
}

/** The project's hourly look for comments and labels, with the hour cut short. */
export function measureSweep() {
  return withProject(QUICK, async ({ server }) => {
    await sleep(SETTLE_MS);
    return betweenSweeps(server, /issues\/comments/);
  });
}

/** The hourly read of a pull request that waits for its reviewer. */
export function measureOpenPull() {
  return withProject(QUICK, async ({ server, project }) => {
    await adoptPulls(server, project, 1);
    // An archived project has no sweep of its own, and still looks after its sessions.
    await server.data("PUT", "/config", { projects: [] });
    await sleep(SETTLE_MS);
    return betweenSweeps(server, /pulls\/N$/);
  });
}
