import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";

let rondo;
let running;
let before;

const fill = (path) => path.replace("{id}", running.id).replace("{job}", running.turn.job_id);
const everything = () =>
  Promise.all(
    ["/sessions?all=true", "/events?limit=5000", "/projects", fill("/sessions/{id}/messages")].map((path) =>
      rondo.data("GET", path),
    ),
  );

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
  running = await runningSession(rondo, { project_id: "app" }, { prompt: "Work", branch: "taken" });
  await rondo.waitFor(running.id, "Working");
  before = await everything();
});

// The runner's going away would be a change too.
beforeEach(() => running.runner.sync());
afterAll(() => rondo.stop());

function expectRefusal({ status, body }, code, cause) {
  expect({ status, body }).toEqual({ status: code, body: { error: expect.stringMatching(cause), code } });
}

const spawn = (fields) => ["POST", "/sessions", { project_id: "app", prompt: "Work", ...fields }];

describe("a user's request", () => {
  it.for([
    ["an unknown project", spawn({ project_id: "nope" }), 404, /Project not found: nope.*plain1/],
    ["no project", spawn({ project_id: undefined }), 400, /^project_id:/],
    ["neither issue nor prompt", spawn({ prompt: null }), 400, /issue_id, a prompt/],
    ["a blank prompt", spawn({ prompt: " \n" }), 400, /prompt: It is empty/],
    ["a prompt that is no text", spawn({ prompt: 7 }), 400, /^prompt:/],
    ["an issue id with a path in it", spawn({ issue_id: "../1" }), 400, /^issue_id:/],
    ["an issue without a tracker", spawn({ issue_id: "42" }), 400, /no tracker_config/],
    ["a role of two lines", spawn({ role: "a\nb" }), 400, /^role:/],
    ...["", "a b", "-f", "a..b", "a/", "x.lock", "refs/heads/a", "a".repeat(201)].map((branch) => [
      `the branch "${branch.slice(0, 12)}"`,
      spawn({ branch }),
      400,
      /Invalid branch name/,
    ]),
    ["the default branch", spawn({ branch: "main" }), 400, /default branch/],
    ["another session's branch", spawn({ branch: "taken" }), 409, /already working on the branch taken/],
    ["malformed JSON", ["POST", "/sessions", '{"project_id":'], 400, /Malformed JSON/],
    ["an empty body", ["POST", "/sessions", ""], 400, /Malformed JSON/],
    ["no body", ["POST", "/sessions"], 400, /project_id|JSON/],
    ["a body of null", ["POST", "/sessions", "null"], 400, /expected object/],
    ["a list for a body", ["POST", "/sessions", []], 400, /expected object/],
    [
      "a form",
      ["POST", "/sessions", "a=b", { headers: { "content-type": "text/plain" } }],
      415,
      /Content-Type/,
    ],
    ["a body over the limit", spawn({ prompt: "x".repeat(600_000) }), 413, /limit is 512 KiB/],
    ["a body far over the limit", spawn({ prompt: "x".repeat(30_000_000) }), 413, /limit is 512 KiB/],
    ["a long key", [...spawn(), { headers: { "idempotency-key": "k".repeat(256) } }], 400, /Idempotency-Key/],
    ["no token", [...spawn(), { token: null }], 401, /No token/],
    ["a wrong token", [...spawn(), { token: "rondo_user_wrong" }], 401, /token is wrong/],
    [
      "a wrong token and a large body",
      [...spawn({ prompt: "x".repeat(400_000) }), { token: "x" }],
      401,
      /wrong/,
    ],
    ["an invalid session id", ["GET", "/sessions/a%20b"], 400, /Invalid session id/],
    ["a broken escape in an id", ["DELETE", "/sessions/%E0%A4"], 400, /Invalid session id/],
    ["a limit that is no number", ["GET", "/sessions?limit=-1"], 400, /^limit:/],
    ["a page after nothing", ["GET", "/sessions?before=yesterday"], 404, /Session not found/],
    ["an empty message", ["POST", "/sessions/{id}/send", { message: "" }], 400, /message: It is empty/],
    ["restoring a live session", ["POST", "/sessions/{id}/restore"], 409, /Only an Exited one/],
    [
      "adopting without GitHub",
      ["POST", "/sessions/adopt", { project_id: "app", pr_number: 1 }],
      400,
      /scm_config/,
    ],
    ["a made-up cursor", ["GET", "/sessions/{id}/transcript?after=../x"], 400, /^after:/],
    ["the terminal without a socket", ["GET", "/sessions/{id}/terminal"], 400, /WebSocket/],
    ["Ennio's topic prefix", ["GET", "/events?topic=ennio.ci.app.*"], 400, /such as rondo\.ci/],
    ["a stream of no session", ["GET", "/events/stream?session_id=nobody"], 404, /Session not found/],
    [
      "a foreign event id",
      ["GET", "/events/stream", undefined, { headers: { "last-event-id": "x" } }],
      400,
      /Last-Event-ID/,
    ],
    ["an unknown notifier", ["POST", "/notifiers/nope/test"], 404, /Notifier not found: nope/],
    ["an unknown runner", ["DELETE", "/runners/nope"], 404, /Runner nope not found/],
    ["a misspelt change", ["PATCH", "/runners/plain1-1", { drain: true }], 400, /"drain"/],
    [
      "a limit to no project",
      ["PATCH", "/runners/plain1-1", { projects: ["nope"] }],
      404,
      /Project not found/,
    ],
    ["a project without a repo", ["PUT", "/config", { projects: [{ name: "a" }] }], 400, /projects\.0\.repo/],
    ["a misspelt setting", ["PUT", "/config", { project: [] }], 400, /"project"/],
    [
      "a route to no notifier",
      ["PUT", "/config", { defaults: { notifiers: ["x"] } }],
      400,
      /No notifier is called x/,
    ],
    ["a wrong setup secret", ["POST", "/setup", { secret: "guess" }], 401, /setup secret is wrong/],
    [
      "a wrong join token",
      ["POST", "/runner/join", { token: "guess", name: "a" }],
      401,
      /join token is wrong/,
    ],
    ["a user's token at a runner's route", ["POST", "/runner/sync", {}], 403, /takes a runner token/],
    ["an unknown route", ["GET", "/session"], 404, /No route for GET \/api\/v1\/session/],
  ])("is refused for %s", async ([, [method, path, ...rest], code, cause]) => {
    expectRefusal(await rondo.request(method, fill(path), ...rest), code, cause);
  });
});

describe("a runner's request", () => {
  const reports = (seq, body) => ["POST", "/runner/jobs/{job}/reports", { reports: [{ seq, body }] }];
  const sync = { protocol: 1, hostname: "h", slots: 1, agents: [], running: [], finished: [] };

  it.for([
    ["a user's route", ["GET", "/sessions"], 403, /takes a user token/],
    [
      "a newer protocol",
      ["POST", "/runner/sync", { ...sync, protocol: 2 }],
      400,
      /Upgrade Rondo on the server/,
    ],
    ["negative slots", ["POST", "/runner/sync", { ...sync, slots: -1 }], 400, /^slots:/],
    ["an invalid job id", ["POST", "/runner/jobs/x/credentials"], 400, /Invalid job id/],
    ["a job of no project", ["POST", "/runner/jobs/nope.nope-1.1/credentials"], 409, /is over/],
    ["a gap in its reports", reports(9, { type: "delivered" }), 400, /expects report 4, and got 9/],
    ["an unknown report", reports(4, { type: "gossip" }), 400, /reports\.0\.body/],
    [
      "a chunk that is no transcript",
      ["PUT", "/runner/jobs/{job}/transcript/1", "text"],
      400,
      /no transcript entry/,
    ],
    [
      "a chunk over the limit",
      ["PUT", "/runner/jobs/{job}/transcript/1", "x".repeat(1_100_000)],
      413,
      /1 MiB/,
    ],
    ["an empty checkpoint", ["PUT", "/runner/jobs/{job}/checkpoint", ""], 400, /needs a body/],
    ["a checkpoint that was never saved", ["GET", "/runner/jobs/{job}/checkpoint"], 404, /has no checkpoint/],
    [
      "a stale checkpoint",
      ["PUT", "/runner/jobs/app.a-1.1/checkpoint", "x".repeat(20_000_000)],
      409,
      /is over/,
    ],
  ])("is refused for %s", async ([, [method, path, body], code, cause]) => {
    expectRefusal(
      await rondo.request(method, fill(path), body, { token: running.runner.token }),
      code,
      cause,
    );
  });
});

describe("a chunked body", () => {
  async function sendChunked(method, path, text, headers) {
    const response = await fetch(`${rondo.url}/api/v1${fill(path)}`, {
      method,
      headers: { authorization: `Bearer ${rondo.token}`, "content-type": "application/json", ...headers },
      body: new Blob([text]).stream(),
      duplex: "half",
    });
    return { status: response.status, body: await response.json() };
  }

  it("is read", async () => {
    const body = JSON.stringify({ project_id: "chunked", prompt: "x".repeat(300_000) });
    expectRefusal(await sendChunked("POST", "/sessions", body), 404, /Project not found: chunked/);
  });

  it("is refused with the reason while the caller is still sending", async () => {
    expectRefusal(await sendChunked("POST", "/sessions", "x".repeat(30_000_000)), 413, /512 KiB/);
  });

  it("must be JSON too", async () => {
    const answer = await sendChunked("POST", "/sessions", "a=b", { "content-type": "text/plain" });
    expectRefusal(answer, 415, /Content-Type/);
  });

  it("is no checkpoint", async () => {
    const headers = { authorization: `Bearer ${running.runner.token}` };
    const answer = await sendChunked("PUT", "/runner/jobs/{job}/checkpoint", "bundle", headers);
    expectRefusal(answer, 400, /Content-Length/);
  });
});

it("has changed nothing by all of that", async () => {
  expect(await everything()).toEqual(before);
});

it("pauses a caller who keeps guessing secrets", async () => {
  const guess = () => rondo.request("POST", "/setup", { secret: "guess" });
  let answer = await guess();
  for (let count = 1; answer.status === 401 && count <= 40; count++) answer = await guess();

  expectRefusal(answer, 429, /Too many wrong secrets/);
  expect(Number(answer.headers.get("retry-after"))).toBeGreaterThan(0);
});
