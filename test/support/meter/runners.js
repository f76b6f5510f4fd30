import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { agentEnvironment } from "../model.js";
import { launch } from "../process.js";

const NO_MODEL = { url: "http://127.0.0.1:9" };

/** Real `rondo runner` processes on a server that has none, with an emptied environment and a scratch HOME. */
export async function startRunners(server, { count = 1, model = NO_MODEL, agents = [] } = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-")));
  const home = join(folder, "home");
  mkdirSync(home);
  const env = {
    ...agentEnvironment({ home, model, agents }),
    RONDO_URL: server.url,
    RONDO_TOKEN: server.token,
  };
  const runners = Array.from({ length: count }, (_, index) =>
    launch(["runner", "--name", `r${index}`, "--data", join(folder, `r${index}`)], { env, cwd: folder }),
  );
  async function stop() {
    await Promise.all(runners.map((runner) => runner.stop()));
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  }
  await Promise.all(runners.map((runner) => runner.waitForOutput(/Taking jobs/))).catch(async (error) => {
    await stop();
    throw error;
  });
  return { runners, env, stop, cli: (args) => launch(args, { env, cwd: folder }).done };
}
