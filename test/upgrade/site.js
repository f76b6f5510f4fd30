import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { apiOf } from "../support/api.js";
import { agentEnvironment } from "../support/model.js";
import { launch } from "../support/process.js";

/** The agent is `command`, and calls no model. */
const NO_MODEL = { url: "http://model.invalid" };

/**
 * `rondo start` on `root/data`, with the configuration that is stored there. `root/home` is its home folder.
 * It has the functions of `apiOf`. `script` is another build of Rondo, and `runner: false` leaves its runner out.
 */
export async function openSite(root, env = {}, { script, runner = true } = {}) {
  const home = join(root, "home");
  mkdirSync(home, { recursive: true });
  const options = {
    env: { ...agentEnvironment({ home, model: NO_MODEL, agents: [] }), ...env },
    cwd: home,
    script,
  };
  const flags = ["--json", "--port", "0", "--data", join(root, "data")];
  const server = launch(["start", ...flags, ...(runner ? ["--slots", "2"] : ["--no-runner"])], options);
  const [line] = await server.waitForOutput(/^\{.*"token".*\}$/m).catch(async (error) => {
    await server.stop("SIGKILL");
    throw error;
  });
  const site = JSON.parse(line);
  const cli = (args) =>
    launch(args, { ...options, env: { ...options.env, RONDO_URL: site.url, RONDO_TOKEN: site.token } }).done;
  return Object.assign(site, apiOf(site), { home, cli, stop: server.stop });
}
