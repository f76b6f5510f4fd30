import * as fc from "fast-check";
import { expect, it } from "vitest";
import {
  matchesTopic,
  topicOf,
  topicPatternSchema,
  topicSelection,
} from "../../../src/core/model/event/topic.ts";
import { EVENT_TYPES } from "../../../src/core/model/event/types.ts";

const topicFor = (event_type, project_id = "app") => topicOf({ event_type, project_id, data: {} });

it("gives each event type a topic of its own, in Ennio's form", () => {
  expect(new Set(EVENT_TYPES.map((type) => topicFor(type))).size).toBe(EVENT_TYPES.length);
  expect(topicFor("CiFailing")).toBe("rondo.ci.app.failing");
  expect(topicFor("AllComplete")).toBe("rondo.lifecycle.all_complete");
  const node = { event_type: "NodeConnected", project_id: null, data: { host: "a b.example" } };
  expect(topicOf(node)).toBe("rondo.node.a-b-example.connected");
});

it.for([
  ["rondo.ci.app.*", true],
  ["rondo.*.*.failing", true],
  ["rondo.ci.>", true],
  [">", true],
  ["rondo.ci.*", false],
  ["rondo.ci.ap.*", false],
  ["rondo.ci.app.failing.>", false],
])("matches rondo.ci.app.failing against %s: %s", ([pattern, expected]) => {
  expect(matchesTopic(topicPatternSchema.parse(pattern), "rondo.ci.app.failing")).toBe(expected);
});

it.for(["", "ennio.ci.>", "rondo..x", "rondo.>.x", "rondo.c*", "rondo.a b"])(
  "refuses the pattern '%s'",
  (pattern) => {
    expect(topicPatternSchema.safeParse(pattern).success).toBe(false);
  },
);

it("selects in the database exactly what the stream matches", async () => {
  const segment = fc.constantFrom("*", "*", "ci", "lifecycle", "app", "failing", "all_complete");
  const pattern = fc
    .tuple(fc.array(segment, { maxLength: 3 }), fc.oneof(segment, fc.constant(">")))
    .map(([middle, last]) => ["rondo", ...middle, last].join("."));

  const agrees = fc.property(pattern, (wanted) => {
    const { types, topics } = topicSelection([wanted]);
    for (const type of EVENT_TYPES) {
      for (const topic of ["app", "ci", "other"].map((project) => topicFor(type, project))) {
        expect(types.includes(type) || topics.includes(topic)).toBe(matchesTopic(wanted, topic));
      }
    }
  });
  await fc.assert(agrees, { numRuns: 300 });
});
