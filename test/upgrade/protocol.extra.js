import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { OLDEST_PROTOCOL_VERSION, PROTOCOL_VERSION } from "../../src/core/model/protocol/constants.ts";
import { setUpFleet } from "../runner/fleet.js";
import { startCollector } from "../support/collector.js";
import { git } from "../support/git.js";
import { startRecordingServer } from "../support/recording-server.js";
import { until } from "../support/wait.js";

const MISMATCHES = [
  [OLDEST_PROTOCOL_VERSION - 1, "runner"],
  [PROTOCOL_VERSION + 1, "server"],
];
const refusal = (version, side) =>
  `The runner speaks protocol ${version}, and the server ${PROTOCOL_VERSION}. Upgrade Rondo on the ${side}`;

const collector = await startCollector();
const fleet = setUpFleet({
  runner: null,
  server: () => ({ env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url } }),
});
let relay;
/** The version that the relay gives out as the runner's. */
let speaks = null;

beforeAll(async () => {
  relay = await startRecordingServer(async ({ method, url, headers, bytes }) => {
    if (headers.upgrade) return { status: 404 };
    const { authorization, "content-type": type, "rondo-protocol": version } = headers;
    const response = await fetch(fleet.rondo.url + url.pathname, {
      method,
      headers: {
        connection: "close",
        ...(authorization && { authorization }),
        ...(type && { "content-type": type }),
        "rondo-protocol": speaks ?? version ?? "none",
      },
      body: bytes.length > 0 ? bytes : undefined,
    });
    const body = Buffer.from(await response.arrayBuffer());
    return {
      status: response.status,
      headers: { "content-type": response.headers.get("content-type") },
      body,
    };
  });
});

afterAll(() => Promise.all([relay.stop(), collector.stop()]));

it("exits at a mismatch in either direction, and delivers the turn that it held once the versions agree", async () => {
  const { rondo } = fleet;
  const project = await fleet.addProject("mark begun; gate go; echo kept > work.txt");
  const { token } = await rondo.data("POST", "/runners/join-tokens", {});
  const data = join(rondo.folder, "runner");
  const start = () => rondo.launch(["runner", "--url", relay.url, "--token", token, "--data", data]);
  const syncs = () =>
    relay.requests.filter(({ path, status }) => path.endsWith("/sync") && status === 400).length;

  let runner = start();
  const session = await project.spawn();
  await session.marked("begun");
  const [job] = readdirSync(join(data, "jobs"));

  for (const [version, side] of MISMATCHES) {
    const before = syncs();
    speaks = String(version);
    if (runner.code !== undefined) runner = start();
    expect(await runner.done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(refusal(version, side)),
    });
    expect(syncs()).toBe(before + 1);

    session.open("go");
    await until("the turn's end", () => existsSync(join(data, "jobs", job, "verdict.json")));
  }

  speaks = null;
  start();
  await session.waitFor("Done");
  expect(git(project.bare, "show", `${session.branch}:work.txt`)).toBe("kept");
  expect(session.prompts()).toHaveLength(1);

  // The first of the three processes prepared the workspace and the last one pushed, under one span.
  const [first, last] = await Promise.all(
    ["prepare", "push"].map((step) => collector.pathTo(({ name }) => name === step)),
  );
  expect(first.at(-2)).toMatchObject({ name: "turn", spanId: last.at(-2).spanId });
});
