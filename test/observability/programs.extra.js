import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { newToken } from "../accounts/people.js";
import { startPane } from "../cli/pane.js";
import { startGitHub } from "../support/github/index.js";
import { needProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { openPull } from "./story.js";

// Debian has Prometheus and promtool. conda-forge has otel-tui, which is the OpenTelemetry Collector with a screen.

const PAGE = readFileSync(new URL("../../docs/operate/observability.md", import.meta.url), "utf8");
const KEY = "collector-key";

const example = (name) => new RegExp(`^\`\`\`yml\n# ${name}\n(.*?)^\`\`\``, "ms").exec(PAGE)[1];

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

let github;
let rondo;
let otlpPort;

beforeAll(async () => {
  otlpPort = await freePort();
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${otlpPort}`,
    OTEL_EXPORTER_OTLP_HEADERS: `Authorization=Bearer%20${KEY}`,
  };
  const budgets = [{ scope: "global", period: "total", limit_usd: "5.00" }];
  [github, rondo] = await Promise.all([startGitHub(), startRondo({ env, config: { budgets } })]);
});

afterAll(() => Promise.all([rondo.stop(), github.stop()]));

it("is scraped by Prometheus, with the manual's settings and alerts", async (context) => {
  const [prometheus, promtool] = ["prometheus", "promtool"].map((name) => needProgram(context, name));
  await rondo.addProject({ name: "stuck", repo: "/srv/git/stuck.git", runner_labels: ["nobody"] });
  await rondo.spawn("stuck");

  const linting = promisify(execFile)(promtool, ["check", "metrics"]);
  linting.child.stdin.end((await rondo.request("GET", "/metrics")).body);
  expect(await linting).toEqual({ stdout: "", stderr: "" });

  const settings = example("prometheus.yml")
    .replace("https", "http")
    .replace("1m", "2s")
    .replace("rondo.example.com", `"${new URL(rondo.url).host}"`);
  const files = {
    "prometheus.yml": `${settings}global: { evaluation_interval: 1s }\nrule_files: [rules.yml]\n`,
    "rules.yml": example("rules.yml"),
    "rondo-token": (await newToken(rondo, { role: "viewer" })).token,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(rondo.folder, name), text);

  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    "--config.file=prometheus.yml",
    `--web.listen-address=${address}`,
    "--storage.tsdb.path=tsdb",
  ];
  const child = spawn(prometheus, flags, { cwd: rondo.folder, env: {}, stdio: "ignore" });
  context.onTestFinished(() => child.kill("SIGKILL"));

  const query = async (expression) => {
    const response = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
    return (await response.json()).data.result;
  };
  await expect
    .poll(() => query('ALERTS{alertname="RondoJobsBlocked"}'), { timeout: 60_000, interval: 500 })
    .toMatchObject([{ metric: { project: "stuck" } }]);
  expect(await query("rondo_slots_free")).toMatchObject([{ value: [expect.any(Number), "4"] }]);
});

it("shows a webhook and its turn as one trace in an OpenTelemetry Collector", async (context) => {
  const ports = ["--http", String(otlpPort), "--grpc", String(await freePort())];
  const command = [
    needProgram(context, "otel-tui"),
    "--host",
    "127.0.0.1",
    ...ports,
    "--disable-internal-metrics",
  ];
  const env = { PATH: rondo.env.PATH, HOME: rondo.home, AUTH_TOKEN: KEY };
  const pane = await startPane(context, command, { env, cwd: rondo.folder, width: 240, height: 120 });
  // It takes the pane's hang-up as an order to reload.
  const pid = Number(await pane.tmux("display-message", "-p", "#{pane_pid}"));
  await pane.tmux("set-option", "remain-on-exit", "on");
  context.onTestFinished(() => process.kill(pid, "SIGKILL"));
  await pane.shows("Traces");

  await (await openPull(rondo, github, "traced")).failCi();
  await until(pane.screen, async () => (await pane.screen()).match(/rondo-runner .* turn/g)?.length === 2);

  // Each trace has a row for each service. The second turn's opens the whole trace.
  const rows = (await pane.screen()).split("\n").filter((line) => /^║ +rondo/.test(line));
  await pane.press(...Array(rows.findLastIndex((row) => row.includes("rondo-runner"))).fill("Down"), "Enter");
  await pane.shows(/webhooks.*outbox read.*GitHub GET.*queue.*turn.*prepare.*agent.*push/s);
});
