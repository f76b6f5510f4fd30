import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { readTraceSettings } from "../../../src/trace/settings.ts";
import { formatTraceparent } from "../../../src/trace/traceparent.ts";
import { createTracer } from "../../../src/trace/tracer.ts";

const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://collector.example:4318" };

describe("the settings", () => {
  it.for([
    [{}, null],
    [{ OTEL_EXPORTER_OTLP_ENDPOINT: " ", OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" }, null],
    [{ ...ON, OTEL_SDK_DISABLED: "TRUE" }, null],
    [{ ...ON, OTEL_TRACES_EXPORTER: "none" }, null],
    [ON, { url: "http://collector.example:4318/v1/traces", ratio: 1, resource: { "service.name": "rondo" } }],
    [{ OTEL_EXPORTER_OTLP_ENDPOINT: "https://a.example/otlp/" }, { url: "https://a.example/otlp/v1/traces" }],
    [{ ...ON, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: "https://a.example/in" }, { url: "https://a.example/in" }],
    [{ ...ON, OTEL_EXPORTER_OTLP_HEADERS: "A=Basic%20b==, c = d," }, { headers: { a: "Basic b==", c: "d" } }],
    [{ ...ON, OTEL_EXPORTER_OTLP_TIMEOUT: "1", OTEL_EXPORTER_OTLP_TRACES_TIMEOUT: 500 }, { timeoutMs: 500 }],
    [
      { ...ON, OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.25" },
      { ratio: 0.25 },
    ],
    [
      { ...ON, OTEL_SERVICE_NAME: "a", OTEL_RESOURCE_ATTRIBUTES: "service.name=b,c.d=e" },
      { resource: { "service.name": "a", "c.d": "e" } },
    ],
  ])("read %j", ([variables, settings]) => {
    expect({ settings: readTraceSettings(variables, "rondo") }).toMatchObject({ settings });
  });

  it.for([
    ["OTEL_EXPORTER_OTLP_ENDPOINT", "collector:4318"],
    ["OTEL_EXPORTER_OTLP_ENDPOINT", "https://me:hidden@collector.example"],
    ["OTEL_EXPORTER_OTLP_HEADERS", "hidden"],
    ["OTEL_EXPORTER_OTLP_HEADERS", "a=hidden%"],
    ["OTEL_EXPORTER_OTLP_HEADERS", "a=hidden%0Ab"],
    ["OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"],
    ["OTEL_EXPORTER_OTLP_TIMEOUT", "10s"],
    ["OTEL_TRACES_SAMPLER", "xray"],
    ["OTEL_TRACES_SAMPLER_ARG", "2"],
  ])("refuse %s=%s by name, and quote no key", ([name, value]) => {
    const read = () =>
      readTraceSettings({ ...ON, OTEL_TRACES_SAMPLER: "traceidratio", [name]: value }, "rondo");
    expect(read).toThrow(new RegExp(`^${name} (?!.*hidden)`));
  });
});

/** A tracer whose collector gives these answers in turn, and then 200. Its clock moves only by sleeping. */
function tracerFor(answers = [], variables = {}) {
  const world = { now: 0, taken: [], posts: 0, lines: [], work: [] };
  const tracer = createTracer({ ...ON, ...variables }, "rondo", {
    now: () => world.now,
    randomHex: (bytes) => randomBytes(bytes).toString("hex"),
    sleep: async (ms) => {
      world.now += ms;
    },
    async post(_url, _headers, body) {
      const answer = answers[world.posts++] ?? 200;
      if (answer instanceof Error) throw answer;
      if (answer === 200) world.taken.push(...JSON.parse(body).resourceSpans[0].scopeSpans[0].spans);
      return answer;
    },
    inBackground: (work) => world.work.push(work),
    log: (_level, message, { dropped }) => world.lines.push([message, dropped]),
  });
  async function send(count) {
    for (let index = 0; index < count; index++) tracer.end(tracer.root({ name: "work" }));
    await Promise.all(world.work);
  }
  return { world, tracer, send };
}

describe("the exporter", () => {
  it("sends spans together, and tries again while the collector is away", async () => {
    const { world, send } = tracerFor([new Error("refused"), 503]);
    await send(3);
    expect([world.posts, world.taken.length]).toEqual([3, 3]);
    expect(world.lines).toEqual([
      ["spans not sent", undefined],
      ["spans sent again", 0],
    ]);
  });

  it.for([
    ["that is refused", [400], 1],
    ["after three attempts", [503, 503, 503], 3],
  ])("drops a batch %s, and says how much was lost", async ([, answers, posts]) => {
    const { world, send } = tracerFor(answers);
    await send(2);
    expect([world.posts, world.taken.length]).toEqual([posts, 0]);
    await send(1);
    expect(world.lines.at(-1)).toEqual(["spans sent again", 2]);
  });

  it("holds no more than 2,048 spans", async () => {
    const { world, send } = tracerFor();
    await send(3000);
    expect(world.taken).toHaveLength(2048);
    expect(world.lines).toEqual([["spans sent again", 952]]);
  });
});

it("begins no trace at a ratio of 0, and follows only a parent that is kept", () => {
  const { tracer } = tracerFor([], { OTEL_TRACES_SAMPLER: "always_off" });
  const parent = formatTraceparent({ traceId: "a".repeat(32), spanId: "b".repeat(16) });
  const childOf = (traceparent) => tracer.child(traceparent, { name: "work" });

  expect(tracer.root({ name: "work" })).toBeNull();
  expect(childOf(parent)).toMatchObject({ traceId: "a".repeat(32), parentId: "b".repeat(16) });
  const unusable = [undefined, "nonsense", parent.replace(/01$/, "00"), parent.replaceAll("a", "0")];
  expect(unusable.map(childOf)).toEqual([null, null, null, null]);
});
