import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { agentEnvironment } from "../support/model.js";
import { launch } from "../support/process.js";

const NO_MODEL = { url: "http://127.0.0.1:9" };

/** A real `rondo runner`, with a home of its own and an emptied environment. `logs` has that of each start. */
export async function addRunner(server, folder, name) {
  const home = join(folder, name);
  const dataDir = join(home, "data");
  mkdirSync(home);
  const env = agentEnvironment({ home, model: NO_MODEL, agents: [] });
  const { token } = await server.data("POST", "/runners/join-tokens", {});
  const args = ["runner", "--url", server.url, "--token", token, "--data", dataDir, "--name", name];
  const starts = [];

  const runner = {
    name,
    /** Does not wait for it: the server may be down. */
    start: () => void starts.push(launch([...args, "--slots", "3"], { env, cwd: home })),
    stop: (signal) => starts.at(-1).stop(signal),
    isRunning: () => starts.at(-1).code === undefined,
    logs: () => starts.map(({ stderr }) => stderr).join("--- started again\n"),
    leftovers: () => ["jobs", "workspaces"].flatMap((each) => readdirSync(join(dataDir, each))),
  };
  runner.start();
  await starts[0].waitForOutput(/Taking jobs/);
  return runner;
}
