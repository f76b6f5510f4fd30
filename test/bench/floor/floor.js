// The baselines that have no orchestrator in them.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { git } from "../../support/git.js";
import { launch } from "../../support/process.js";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** `start({ prompt, worktree })` runs the agent in a checkout of `repo`, or in a new worktree of it, to its end. */
export async function startStarter({ folder, repo, agent }) {
  const [home, checkout] = [join(folder, "plain-home"), join(folder, "plain")];
  mkdirSync(home);
  git(folder, "clone", "--quiet", repo.barePath, checkout);
  const starter = launch([], { script: here("starter.js"), cwd: checkout, env: agent.environment(home) });
  const [url] = await starter.waitForOutput(/http:\S+/);
  return {
    url,
    async start(order) {
      const { ok } = await fetch(url, { method: "POST", body: JSON.stringify(order) });
      if (!ok) throw new Error(`The agent failed: ${starter.stderr}`);
    },
    stop: () => starter.stop(),
  };
}

/** A bare Worker in workerd, which takes the webhooks of `repo`. */
export async function startFloor({ folder, github, repo, agent }) {
  const starter = await startStarter({ folder, repo, agent });
  await starter.start({ prompt: "Begin the conversation" });
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: 0,
      cf: false,
      telemetry: { enabled: false },
      modulesRoot: here("."),
      modules: [{ type: "ESModule", path: here("worker.js") }],
      compatibilityDate: "2026-01-01",
      bindings: { TOKEN: github.token, STARTER: starter.url },
    }),
  );
  repo.setWebhook({ url: (await miniflare.ready).origin });
  return { stop: () => Promise.all([miniflare.dispose(), starter.stop()]) };
}
