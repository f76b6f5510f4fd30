import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { apiOf } from "../support/api.js";
import { agentEnvironment } from "../support/model.js";
import { launch } from "../support/process.js";

/** The agent is `command`, and calls no model. */
const NO_MODEL = { url: "http://model.invalid" };

/**
 * `rondo start` on `root/data`, with the configuration that is stored there. `root/home` is its home folder.
 * It has the functions of `apiOf`.
 */
export async function openSite(root, env = {}) {
  const home = join(root, "home");
  mkdirSync(home, { recursive: true });
  const server = launch(["start", "--json", "--port", "0", "--data", join(root, "data"), "--slots", "2"], {
    env: { ...agentEnvironment({ home, model: NO_MODEL, agents: [] }), ...env },
    cwd: home,
  });
  const [line] = await server.waitForOutput(/^\{.*"token".*\}$/m).catch(async (error) => {
    await server.stop("SIGKILL");
    throw error;
  });
  const site = JSON.parse(line);
  return Object.assign(site, apiOf(site), { home, stop: server.stop });
}
