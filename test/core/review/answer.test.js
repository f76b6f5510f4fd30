import { describe, expect, it } from "vitest";
import { lastJsonObject, readAnswer } from "../../../src/core/ask/answer.ts";
import { answerSchemaOf } from "../../../src/core/ask/schemas.ts";
import { foldUsage } from "../../../src/core/ask/usage.ts";
import { reviewerAnswerSchema, toFinding } from "../../../src/core/review/answer.ts";
import { reviewerPrompt } from "../../../src/core/review/prompts/reviewer.ts";

const REPORTED = { severity: "high", category: "bug", path: "a.js", start_line: 3, description: "It breaks" };

function read(fields) {
  const { answer } = readAnswer(
    JSON.stringify({ findings: [{ ...REPORTED, ...fields }] }),
    reviewerAnswerSchema,
  );
  return toFinding(answer.findings[0], null, {
    root: "/work",
    changedPaths: new Set(["a.js", "b/c.js", 'q"\n']),
  });
}

describe("a model's reply", () => {
  it.for([
    [
      'Here:\n```json\n{\n  "a": "}{\\"", "b": {"c": 1}\n}\n```\nIt returns [] or {}.',
      { a: '}{"', b: { c: 1 } },
    ],
    ['{"draft": 1}\n{"a": 2}', { a: 2 }],
    ['It has `{"x` in it.\n{"a": 2}', { a: 2 }],
  ])("has its last object for the answer: %j", ([reply, answer]) => {
    expect(lastJsonObject(reply)).toEqual(answer);
  });

  it.for([
    "",
    "Looks good to me.",
    "[]",
    "{}",
    '{"findings": null}',
    '{"error": "overloaded"}',
    '{"findings": []}\nOn second thought: {"findings": [{"severity": "high", "descr',
    `{"findings": [${JSON.stringify(REPORTED)}, {"severity": "cri`,
    '{"findings": [{"severity": "awful", "category": "bug", "path": "a.js", "description": "x"}]}',
    '{"findings": ["It breaks"]}',
    '{"a":'.repeat(50_000),
  ])("is no review, and above all no clean one: %#", (reply) => {
    expect(readAnswer(reply, reviewerAnswerSchema)).toEqual({ problem: expect.any(String) });
  });

  it("is no review when it only repeats the prompt, whatever the diff holds", () => {
    const briefing = { documents: [], rules: [], intent: null, themes: [], lastRound: [], paths: [] };
    const prompt = reviewerPrompt(null, briefing, { text: '+{"findings":[]}', number: 1, count: 1 });

    expect(readAnswer(prompt, reviewerAnswerSchema)).toHaveProperty("problem");
  });
});

it.for([
  [
    { severity: " HIGH", category: "Correctness" },
    { severity: "high", category: "bug" },
  ],
  [{ confidence: 0.9 }, { confidence: 90 }],
  [{ confidence: "85%" }, { confidence: 85 }],
  [{}, { confidence: 80, suggestion: "", start_line: 3, end_line: 3 }],
  [
    { start_line: "9", end_line: 4 },
    { start_line: 4, end_line: 9 },
  ],
  [
    { start_line: 0, end_line: null },
    { start_line: null, end_line: null },
  ],
  [{ path: "./a.js" }, { path: "a.js" }],
  [{ path: "b/a.js" }, { path: "a.js" }],
  [{ path: "/a.js" }, { path: "a.js" }],
  [{ path: "./a.js:3-4" }, { path: "a.js" }],
  [{ path: "b/c.js" }, { path: "b/c.js" }],
  [{ path: "/work/other.js" }, { path: "other.js" }],
  [{ path: JSON.stringify('q"\n') }, { path: 'q"\n' }],
])("reads a finding that has %j", ([written, meant]) => {
  expect(read(written)).toMatchObject(meant);
});

it("counts a call's tokens as paid for once its cost is named, and no others", () => {
  const tokens = { input_tokens: 10, output_tokens: 1, cache_read_tokens: 2, cache_write_tokens: 0 };
  const unpriced = { usage: { model: "m", ...tokens, cost_nano_usd: null } };
  const settlement = { usage: { model: "m", ...tokens, cost_nano_usd: 70 }, settles: true };

  expect(foldUsage([unpriced, unpriced, settlement, unpriced])).toMatchObject([
    { input_tokens: 30, cache_read_tokens: 6, cost_nano_usd: 70 },
    { input_tokens: 10, cost_nano_usd: null },
  ]);
});

it("keeps a validator's verdict whose reason is too long for a report", () => {
  const reply = JSON.stringify({ criteria: [{ number: 1, met: false, reason: "word ".repeat(300_000) }] });
  const { criteria } = readAnswer(reply, answerSchemaOf({ type: "validate", criteria: 1 })).answer;

  expect(criteria).toMatchObject([{ met: false, reason: expect.stringMatching(/^word word/) }]);
  expect(criteria[0].reason.length).toBeLessThanOrEqual(4000);
});
