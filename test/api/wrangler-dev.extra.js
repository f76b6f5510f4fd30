import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { apiOf } from "../support/api.js";
import { joinRunner } from "../support/protocol-runner.js";
import { until } from "../support/wait.js";

const WRANGLER = join(ROOT, "node_modules", "wrangler", "bin", "wrangler.js");
/** Without the banner there is no look for updates, so Wrangler calls nobody. */
const OFFLINE = { WRANGLER_HIDE_BANNER: "true", CLOUDFLARE_CF_FETCH_ENABLED: "false", NO_COLOR: "1" };

it("runs a session under wrangler dev, from wrangler.toml and the migrations", async () => {
  const home = mkdtempSync(join(tmpdir(), "rondo-wrangler-"));
  onTestFinished(() => rmSync(home, { recursive: true, force: true, maxRetries: 10 }));
  const options = { cwd: ROOT, env: { PATH: process.env.PATH, HOME: home, ...OFFLINE } };
  const command = (line) => [WRANGLER, ...line.split(" "), "--persist-to", join(home, "state")];
  await promisify(execFile)(process.execPath, command("d1 migrations apply DB --local"), options);

  const dev = spawn(
    process.execPath,
    command(
      `dev --port 0 --inspector-port 0 --var RONDO_LOCAL:true --var RONDO_SETUP_SECRET:s --var RONDO_ENCRYPTION_KEYS:${"k".repeat(43)}`,
    ),
    options,
  );
  const exited = once(dev, "exit");
  onTestFinished(() => dev.kill() && exited);
  let output = "";
  for (const stream of [dev.stdout, dev.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const [, url] = await until(
    () => `wrangler dev:\n${output}`,
    () => /Ready on (http:\/\/127\.0\.0\.1:\d+)/.exec(output),
  );

  const { token } = await apiOf({ url }).data("POST", "/setup", { secret: "s" });
  const api = apiOf({ url, token });
  await api.data("PUT", "/config", { projects: [{ name: "app", repo: "/srv/git/app.git" }] });
  const { id } = await api.spawn("app");
  await (await (await joinRunner(api)).nextTurn(id)).complete();
  await api.waitFor(id, "Done");
  expect(await api.statuses(id)).toEqual(["Working", "Done"]);
});
