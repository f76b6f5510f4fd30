import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { createRepository } from "../support/git.js";
import { launch } from "../support/process.js";
import { startRecordingServer } from "../support/recording-server.js";
import { until } from "../support/wait.js";
import { startServer } from "./outage.js";
import { addRunner } from "./runners.js";

const folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-outages-")));
let server;

beforeAll(async () => {
  server = await startServer();
  const agent = { agent: "command", agent_config: { command: ["sh", "-c", "echo half > half; exit 1"] } };
  const project = { repo: createRepository(folder, "app").bare, runtime: "process", ...agent };
  await server.configure({
    projects: [
      { name: "app", ...project },
      { name: "unserved", ...project, runner_labels: ["none"] },
    ],
  });
});

afterAll(async () => {
  await server.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

it("saves a turn's last checkpoint and diff once R2 is back", async () => {
  const runner = await addRunner(server, folder, "runner");
  onTestFinished(() => runner.stop());
  await server.fail("R2");
  const { id } = await server.spawn("app");
  await until("the runner to run out of attempts", () => /out of attempts.*put diff/.test(runner.logs()));
  const { status, headers } = await server.request("GET", `/sessions/${id}/transcript`);
  expect([status, headers.get("retry-after")]).toEqual([503, "1"]);
  await server.fail(null);

  await server.waitFor(id, "Exited");
  expect((await server.data("GET", `/sessions/${id}/diff`)).patch).toContain("+half");
  expect((await server.transcript(id)).filter(({ text }) => text.includes("No checkpoint"))).toEqual([]);
});

it("spawns once and sends once when the command's answer is lost, or is a 503", async () => {
  const proxy = await startRecordingServer(({ method }, { path, headers, body }) =>
    server
      .request(method, path.replace("/api/v1", ""), body, {
        headers: { "idempotency-key": headers["idempotency-key"] ?? "" },
      })
      .then(({ status, body }) => ({ status, body })),
  );
  onTestFinished(proxy.stop);
  const env = { HOME: folder, RONDO_URL: proxy.url, RONDO_TOKEN: server.token };
  const rondo = async (...args) =>
    JSON.parse((await launch([...args, "--json"], { env, cwd: folder }).done).stdout);

  const lost = proxy.fail({ method: "POST", afterApplying: true, disconnect: true });
  const { id } = await rondo("spawn", "unserved", "--prompt", "Work");
  const busy = proxy.fail({
    method: "POST",
    afterApplying: true,
    status: 503,
    headers: { "retry-after": "1" },
  });
  await rondo("send", id, "Hello");

  expect([lost.hits, busy.hits]).toEqual([1, 1]);
  expect(await server.data("GET", "/sessions?project_id=unserved")).toMatchObject([{ id }]);
  expect((await server.messages(id)).map(({ text }) => text)).toEqual(["Work", "Hello"]);
});
