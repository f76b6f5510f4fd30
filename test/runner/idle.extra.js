import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, it } from "vitest";
import { SYNC_INTERVAL_MS } from "../../src/core/model/protocol/constants.ts";
import { createRepository } from "../support/git.js";
import { startMetered } from "../support/meter/index.js";
import { startRunners } from "../support/meter/runners.js";
import { until } from "../support/wait.js";

let server;
let fleet;
const runner = async () => (await server.unmetered.data("GET", "/runners"))[0];

beforeAll(async () => {
  server = await startMetered();
  fleet = await startRunners(server);
});

afterAll(async () => {
  fleet.runners[0].child.kill("SIGCONT");
  await fleet.stop();
  await server.stop();
});

it("sends no request while it is idle, and says so when an agent has been installed", async () => {
  await until("a quiet spell of two sync intervals", async () => {
    const since = await server.mark();
    await sleep(2 * SYNC_INTERVAL_MS + 1000);
    return (await since()).of("requests") === 0;
  });
  expect(await runner()).toMatchObject({ online: true, agents: expect.not.arrayContaining(["aider"]) });

  writeFileSync(join(fleet.env.PATH.split(delimiter)[0], "aider"), "#!/bin/sh\n", { mode: 0o755 });
  await until("the agent to be announced", async () => (await runner()).agents.includes("aider"));
});

it("takes the work that came while its machine slept", async () => {
  const agent_config = { command: ["sh", "-c", "echo x > x"] };
  const repo = createRepository(fleet.env.HOME, "app").bare;
  await server.addProject({ name: "app", repo, agent: "command", agent_config, runtime: "process" });

  const [{ child }] = fleet.runners;
  child.kill("SIGSTOP");
  await until("the runner to count as away", async () => !(await runner()).online);
  const { id } = await server.spawn("app");
  await server.waitFor(id, ({ detail }) => /No runner is connected/.test(detail));
  child.kill("SIGCONT");

  await server.waitForEvent(id, "SessionCleaned");
  expect((await server.session(id)).status).toBe("Done");
});
