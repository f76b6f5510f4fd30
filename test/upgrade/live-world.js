import { rmSync } from "node:fs";
import { join } from "node:path";
import { ASKS, backlogOf } from "../backlog/backlog.js";
import { startGitHub } from "../support/github/index.js";
import { WEBHOOK_SECRET } from "../support/github-project.js";
import { joinRunner, resumeRunner } from "../support/protocol-runner.js";
import { startReceiver } from "../support/receiver.js";
import { readdressing } from "./addresses.js";
import { scratchRoot, unpack } from "./archive.js";
import { keptBackup } from "./backup-file.js";
import { readFixture } from "./fixtures.js";
import { replay } from "./journal.js";
import { openSite } from "./site.js";

/** The server starts on the fixture's data folder. Its runners come back, and still hold their jobs. */
export const UPGRADED = {
  name: "in its data folder",
  open: (root) => openSite(root, {}, { runner: false }),
  async takeUp(site, _name, scene) {
    const runner = await resumeRunner(site, scene.runner);
    return { runner, begunJob: async () => runner.resumeJob(scene.job) };
  },
};

/** An empty server restores the fixture's backup. New runners join it, and do each begun job again. */
export const RESTORED = {
  name: "restored from its backup",
  async open(root, { config }) {
    rmSync(join(root, "data"), { recursive: true });
    const site = await openSite(root, {}, { runner: false });
    try {
      const { code, stderr } = await site.cli(["restore", keptBackup(site.home)]);
      if (code !== 0) throw new Error(`The restore failed: ${stderr}`);
      await site.data("PUT", "/config", config);
    } catch (error) {
      await site.stop();
      throw error;
    }
    return site;
  },
  async takeUp(site, name, { id, job }) {
    const runner = await joinRunner(site, { name, projects: [name], asks: ASKS });
    // A session whose last effect has ended it meanwhile cannot be resumed.
    const { status, body } = await site.request("POST", `/sessions/${id}/resume`);
    if (![200, 409].includes(status)) throw new Error(`${id} was not resumed: ${body.error}`);
    return { runner, begunJob: () => (job.spec.kind === "turn" ? runner.nextTurn(id) : runner.nextJob(id)) };
  },
};

/** A fixture of the history `live` under the present version, with GitHub as the history left it. */
export async function openLiveWorld(fixture, way) {
  const { scratch, root } = scratchRoot();
  const [github, receiver] = await Promise.all([startGitHub(), startReceiver()]);
  let site;
  async function stop() {
    await site?.stop();
    await Promise.all([github.stop(), receiver.stop()]);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
  }

  try {
    const text = readFixture("live", fixture);
    const former = JSON.parse(text.slice(0, text.indexOf("\n"))).ids;
    const swaps = readdressing([
      [former.github, github.url],
      [former.receiver, receiver.url],
    ]);
    const [{ ids }] = unpack(text, root, swaps);
    const repos = await replay(github, ids.journal);
    site = await way.open(root, ids);
    for (const { id, webhook_url } of await site.data("GET", "/projects"))
      repos[id].setWebhook({ url: webhook_url, secret: WEBHOOK_SECRET });

    /** Every notification that the person has had, from both versions. */
    const told = () => [...ids.told, ...receiver.webhooks().map(({ body }) => body)];

    /** `before` is the session as the former version last showed it. */
    async function scene(name) {
      const { id, session: before } = ids.scenes[name];
      const players = await way.takeUp(site, name, ids.scenes[name]);
      const backlog = backlogOf(site, name);
      return { id, before, number: before.pr_number, repo: repos[name], backlog, ...players };
    }
    return { site, github, repos, scenes: ids.scenes, scene, told, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
