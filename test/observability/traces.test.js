import { once } from "node:events";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import WebSocket from "ws";
import { startCollector } from "../support/collector.js";
import { startGitHub } from "../support/github/index.js";
import { WEBHOOK_SECRET } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { CI_LOG, logOf, openPull, PROMPT } from "./story.js";

const WEBHOOK = "POST /api/v1/webhooks/github/:organization/:project";
const CUE = expect.stringMatching(/^Project\.takeCue/);
const KEY = "collector-key";

let collector;
let github;
let rondo;
let pull;

beforeAll(async () => {
  [collector, github] = await Promise.all([startCollector(), startGitHub()]);
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_HEADERS: `Authorization=Bearer%20${KEY}`,
  };
  rondo = await startRondo({ env });
  pull = await openPull(rondo, github, "traced");
});

afterAll(async () => {
  await rondo.stop();
  await Promise.all([collector.stop(), github.stop()]);
});

const names = (spans) => spans.map(({ name }) => name);
const pathToTurn = ({ id }, fence) =>
  collector.pathTo(
    ({ name, attributes }) => name === "turn" && attributes["rondo.job_id"].endsWith(`${id}.${fence}`),
  );
const lineIn = (file, holds) => until(`${holds} in ${file}`, () => logOf(rondo, file).find(holds));

describe("a failure of CI", () => {
  let path;

  beforeAll(async () => {
    await pull.failCi();
    path = await pathToTurn(pull, 2);
  });

  it("is one trace, from the webhook to the turn on the runner and back", async () => {
    expect(names(path)).toEqual([WEBHOOK, CUE, "outbox read", "queue", "turn"]);
    expect(path.map(({ service }) => service)).toEqual([...Array(4).fill("rondo"), "rondo-runner"]);

    const [, , read, , turn] = path;
    const under = (parent, name) =>
      collector.pathTo((span) => span.parentSpanId === parent.spanId && span.name === name);
    const pullPath = `/repos/${pull.repo.fullName}/pulls/${pull.number}`;
    const asked = await collector.pathTo(
      (span) => span.parentSpanId === read.spanId && span.attributes["url.path"] === pullPath,
    );
    expect([asked.at(-1).name, asked.at(-1).status]).toEqual(["GitHub GET", {}]);
    for (const step of ["prepare", "agent", "push", "POST /api/v1/runner/jobs/:id/reports"])
      await under(turn, step);
    expect(turn.status).toEqual({});
    expect(turn).toMatchObject({
      attributes: { "rondo.outcome": "completed", "rondo.session_id": pull.id },
    });
  });

  it("is found in the server's log and the runner's by the id of GitHub's delivery", async () => {
    const request_id = path[0].attributes["rondo.request_id"];
    expect(pull.repo.deliveries.find(({ id }) => id === request_id).event).toMatch(/^check_|^workflow_/);

    const ids = { request_id, trace_id: path[0].traceId, job: path.at(-1).attributes["rondo.job_id"] };
    const about = (message) => (line) => line.message === message && line.job === ids.job;
    expect(await lineIn("server.log", about("session changed"))).toMatchObject({
      ...ids,
      session_id: pull.id,
    });
    expect(await lineIn("server.log", about("job leased"))).toMatchObject(ids);
    expect(await lineIn("runner.log", about("job finished"))).toMatchObject(ids);
  });

  it("hands the agent its place in the trace, and keeps the collector's key out of the transcript", async () => {
    const { traceId, spanId } = path.at(-1);
    const said = (await rondo.transcript(pull.id)).map(({ text }) => text).join("\n");
    expect(said).toContain(`parent 00-${traceId}-${spanId}-01, key Authorization=Bearer%20[masked]`);
  });

  it("puts no secret, prompt or CI log in a span or a log", () => {
    expect(collector.requests.filter(({ body }) => !body)).toEqual([]);
    expect(new Set(collector.requests.map(({ headers }) => headers.authorization))).toEqual(
      new Set([`Bearer ${KEY}`]),
    );
    const written = JSON.stringify([collector.spans, logOf(rondo, "server.log"), logOf(rondo, "runner.log")]);
    for (const secret of [PROMPT, CI_LOG, KEY, WEBHOOK_SECRET, github.token, rondo.token]) {
      expect(written).not.toContain(secret);
    }
  });
});

it("follows a webhook through an outage of GitHub and the alarm that ends it", async () => {
  await pull.settle();
  const outage = github.fail({
    path: `/traced/pulls/${pull.number}`,
    times: Number.POSITIVE_INFINITY,
    status: 403,
  });
  const fixing = pull.breakCi();
  await until("a read", () => outage.hits > 0);
  await github.settled();
  await pull.quiet();
  outage.clear();
  await fixing;

  const path = await pathToTurn(pull, 3);
  expect(names(path).slice(0, 4)).toEqual([WEBHOOK, CUE, "outbox read", "deadline"]);
  const [refused] = (
    await collector.pathTo((span) => span.parentSpanId === path[2].spanId && span.status.code === 2)
  ).slice(-1);
  expect(refused).toMatchObject({ name: "GitHub GET", attributes: { "error.type": "403" } });
});

describe("a request", () => {
  const idOf = async (...call) => (await rondo.request(...call)).headers.get("x-request-id");

  it("gets an id of its own in every kind of answer", async () => {
    const headers = { authorization: `Bearer ${rondo.token}` };
    const socket = new WebSocket(`${rondo.url.replace("http", "ws")}/api/v1/sessions/${pull.id}/terminal`, {
      headers,
    });
    const [[upgrade]] = await Promise.all([once(socket, "upgrade"), once(socket, "open")]);
    socket.terminate();

    const ids = [
      upgrade.headers["x-request-id"],
      await idOf("GET", "/sessions"),
      await idOf("GET", "/sessions", undefined, { token: null }),
      await idOf("GET", "/nothing"),
      await idOf("POST", "/sessions", "x".repeat(600_000)),
      await idOf("GET", "/sessions", undefined, { headers: { "x-request-id": "no good" } }),
      (await fetch(rondo.url, { headers: { connection: "close" } })).headers.get("x-request-id"),
    ];
    for (const id of ids) expect(id).toMatch(/^[0-9a-f-]{36}$/);
    expect(new Set(ids).size).toBe(ids.length);
  });

  it("keeps the caller's id and trace, and is logged without its query", async () => {
    const [traceId, spanId] = ["a".repeat(32), "b".repeat(16)];
    const headers = { "x-request-id": "my-script-1", traceparent: `00-${traceId}-${spanId}-01` };
    expect(await idOf("GET", "/sessions/nope?code=hidden", undefined, { headers })).toBe("my-script-1");

    const line = await lineIn("server.log", ({ request_id }) => request_id === "my-script-1");
    expect(line).toMatchObject({
      message: "request",
      path: "/api/v1/sessions/nope",
      status: 404,
      trace_id: traceId,
    });
    const span = await until("the span", () => collector.spans.find((each) => each.traceId === traceId));
    expect(span).toMatchObject({ name: "GET /api/v1/sessions/:id", parentSpanId: spanId });
    expect(JSON.stringify([line, span])).not.toContain("hidden");
  });
});

it("does the work while the collector never answers", async () => {
  const silence = collector.fail({ hang: true, times: Number.POSITIVE_INFINITY });
  const { head } = pull.repo.pull(pull.number);
  await rondo.send(pull.id, "Once more");
  await until("an export", () => silence.hits > 0);
  await rondo.waitFor(pull.id, ({ metrics, turn }) => metrics.turns === 4 && turn === null);
  expect(pull.repo.pull(pull.number).head.sha).not.toBe(head.sha);
});
