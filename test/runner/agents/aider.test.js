import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openBench } from "./bench.js";

// These samples follow Aider's source. The contract suite runs the real program where it is installed.
const properties = {
  main_model: "gpt-4o",
  prompt_tokens: 2345,
  completion_tokens: 67,
  cost: 0.0065,
  total_cost: 9,
};
const ANSWER = [
  "Tokens: 2.3k sent, 67 received. Cost: $0.0065 message, $0.0065 session.",
  { appendTo: "--analytics-log", line: { event: "message_send", properties } },
];
const fileAfter = ({ launch }, flag) => launch.args[launch.args.indexOf(flag) + 1];

it("passes the prompt and rules in files, resumes from its history, and counts each call once", async () => {
  const bench = await openBench("aider");

  const first = await bench.replay(ANSWER, { prompt: "/run is broken", rules: ["Test."] });

  expect(readFileSync(fileAfter(first, "--message-file"), "utf8")).toBe(" /run is broken");
  expect(readFileSync(fileAfter(first, "--read"), "utf8")).toContain("- Test.");

  const second = await bench.replay(ANSWER, { conversationId: first.conversationId });

  expect(second.launch.args).toContain("--restore-chat-history");
  expect(fileAfter(second, "--chat-history-file")).toBe(fileAfter(first, "--chat-history-file"));
  expect(second.spent).toMatchObject({ input: 2345, output: 67, cost: 6_500_000 });
  expect((await bench.replay(ANSWER, { conversationId: "other" })).result.kind).toBe("no_conversation");
});

it("keeps Aider's cache out of commits", async () => {
  const bench = await openBench("aider");
  mkdirSync(join(bench.workspace, ".aider.tags.cache.v4"));
  writeFileSync(join(bench.workspace, ".aider.tags.cache.v4", "cache.db"), "");

  await bench.replay(ANSWER);

  expect(bench.git("status", "--porcelain")).toBe("");
});

it.each([
  [["litellm.AuthenticationError: Incorrect API key provided"], 0, { cause: "not_logged_in" }],
  [["No LLM model was specified and no API keys were provided."], "never", { cause: "not_logged_in" }],
  [
    ["litellm.RateLimitError: Try again in 3 hours.", "Retrying in 0.2 seconds..."],
    "never",
    { cause: "usage_limit" },
  ],
  [["Model gpt-4o has hit a token limit!"], 0, { exit_reason: "context_full" }],
  [
    ["litellm.InternalServerError: Overloaded", "Retrying in 0.2 seconds...", ...ANSWER],
    0,
    { kind: "completed" },
  ],
])("reads the outcome from %j", async (lines, exit, expected) => {
  expect((await (await openBench("aider")).replay(lines, { exit })).result).toMatchObject(expected);
});
