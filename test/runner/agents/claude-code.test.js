import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { fail, say, shell, writeFile } from "../../support/model.js";
import { ensureTools } from "../../support/tools.js";
import { openBench } from "./bench.js";

beforeAll(ensureTools, 600_000);

const open = (script, config) =>
  openBench("claude-code", { script, config: { model: "claude-sonnet-4-5", ...config } });
const hook = (event, command) => ({
  passthrough: {
    settings: JSON.stringify({ hooks: { [event]: [{ hooks: [{ type: "command", command }] }] } }),
  },
});

describe("the real Claude Code", () => {
  it("edits and runs commands with --dangerously-skip-permissions, also as root", async () => {
    const steps = [writeFile("../outside.txt", "x"), shell("touch ran"), say("Done.")];
    const bench = await open(steps, { permissions: "--dangerously-skip-permissions" });

    const turn = await bench.run();

    expect(turn.result.kind).toBe("completed");
    expect(existsSync(join(bench.home, "outside.txt"))).toBe(true);
    expect(existsSync(join(bench.workspace, "ran"))).toBe(true);
  });

  it("keeps to a flag string's permissions, and shows each denial once", async () => {
    const permissions = "--permission-mode dontAsk --allowedTools 'Bash(git branch *)'";
    const bench = await open([shell("git branch allowed"), shell("touch ran"), say("Done.")], {
      permissions,
    });

    const turn = await bench.run();

    expect(bench.git("branch", "--list", "allowed")).toBe("allowed");
    expect(existsSync(join(bench.workspace, "ran"))).toBe(false);
    expect(turn.details("WaitingInput")).toEqual([expect.stringContaining("Permission denied: Bash")]);
    expect(turn.texts("error")).toHaveLength(1);
  });

  it("stops at a passed-through turn limit, and reports what was spent", async () => {
    const bench = await open([shell("true"), shell("true"), shell("true")], {
      passthrough: { max_turns: 2 },
    });

    const turn = await bench.run();

    expect(turn.result).toMatchObject({ exit_reason: "error", message: expect.stringMatching(/max.*turns/) });
    expect(turn.spent).toMatchObject({ input: 2000, cost: 9_000_000 });
  });

  it("does not sit through ten retries of a refused key", async () => {
    const bench = await open([fail(401)]);

    const turn = await bench.run({ env: { CLAUDE_CODE_MAX_RETRIES: "10" } });

    expect(turn.result.cause).toBe("not_logged_in");
    expect(turn.details("Blocked")[0]).toContain("401");
    expect(bench.model.prompts().length).toBeLessThan(10);
  });

  it("says how to log in when there is no key", async () => {
    const turn = await (await open([say("Hi.")])).run({ env: { ANTHROPIC_API_KEY: undefined } });

    expect(turn.result).toMatchObject({
      cause: "not_logged_in",
      message: expect.stringContaining("claude auth login"),
    });
  });

  it.each([
    [fail(429), { cause: "usage_limit" }],
    [fail(500), { cause: "agent", exit_reason: "error" }],
    [fail(400, "prompt is too long: 250000 tokens > 200000 maximum"), { exit_reason: "context_full" }],
  ])("classifies the provider's answer %j", async (step, expected) => {
    expect((await (await open([step])).run()).result).toMatchObject(expected);
  });

  it("does not deliver a prompt that a hook refuses", async () => {
    const turn = await (
      await open([say("Hi.")], hook("UserPromptSubmit", "echo Not today >&2; exit 2"))
    ).run();

    expect(turn.result).toMatchObject({
      exit_reason: "hook_block",
      message: expect.stringContaining("Not today"),
    });
    expect(turn.of("delivered")).toEqual([]);
  });

  it("reports a hook that stops the turn", async () => {
    const stop = hook("PostToolUse", `echo '{"continue":false,"stopReason":"Enough"}'`);

    const turn = await (await open([shell("true"), say("Hi.")], stop)).run();

    expect(turn.result.exit_reason).toBe("hook_block");
  });

  it("treats another agent's conversation id as unknown", async () => {
    const turn = await (await open([say("Hi.")])).run({ conversationId: "ses_of_opencode" });

    expect(turn.result).toEqual({ kind: "no_conversation" });
  });
});

describe("Claude Code's stream", () => {
  const usage = {
    input_tokens: 10,
    output_tokens: 1,
    cache_read_input_tokens: 9000,
    cache_creation_input_tokens: 500,
  };
  const message = { id: "m1", model: "opus", usage };
  const call = [
    { type: "stream_event", event: { type: "message_start", message } },
    { type: "assistant", message: { ...message, content: [{ type: "thinking", thinking: "Hm." }] } },
    { type: "assistant", message: { ...message, content: [{ type: "text", text: "Hi." }] } },
    { type: "stream_event", event: { type: "message_delta", usage: { ...usage, output_tokens: 70 } } },
  ];
  const totals = {
    haiku: { inputTokens: 300, outputTokens: 20, costUSD: 0.001 },
    "opus[1m]": {
      inputTokens: 10,
      outputTokens: 70,
      cacheReadInputTokens: 9000,
      cacheCreationInputTokens: 500,
      costUSD: 0.25,
    },
  };
  const success = { type: "result", subtype: "success", result: "Hi." };
  const replay = async (...args) => (await openBench("claude-code")).replay(...args);

  it("counts cache tokens apart and once, and adds the calls that only the result shows", async () => {
    const turn = await replay([...call, { ...success, model_usage_since_last_result: totals }]);

    expect(turn.spent).toEqual({
      input: 310,
      output: 90,
      cacheRead: 9000,
      cacheWrite: 500,
      cost: 251_000_000,
    });
    expect(turn.of("usage").map((event) => event.settles)).toEqual([undefined, undefined, true, true]);
    expect(turn.texts("thinking")).toEqual(["Hm."]);
  });

  it("gives the unseen tokens to the model that used them, in whatever order the totals come", async () => {
    const reversed = Object.fromEntries(Object.entries(totals).reverse());

    const turn = await replay([...call, { ...success, model_usage_since_last_result: reversed }]);

    expect(turn.usages.slice(-2)).toMatchObject([
      { model: "opus", input_tokens: 0, cost_nano_usd: 250_000_000 },
      { model: "haiku", input_tokens: 300, cost_nano_usd: 1_000_000 },
    ]);
  });

  it("does not charge a resumed turn for the whole conversation", async () => {
    const turn = await replay([...call, { ...success, modelUsage: totals }], { conversationId: "c1" });

    expect(turn.spent).toMatchObject({ input: 10, cost: null });
  });

  it("keeps the tokens of a turn that dies without a word", async () => {
    const turn = await replay(call, { exit: "SIGKILL" });

    expect(turn.result).toMatchObject({
      exit_reason: "unknown",
      message: expect.stringContaining("SIGKILL"),
    });
    expect(turn.spent).toEqual({ input: 10, output: 70, cacheRead: 9000, cacheWrite: 500, cost: null });
  });

  it("says when a subscription's limit resets", async () => {
    const lines = [
      { type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt: 1_900_000_000 } },
      { ...success, is_error: true, result: "You've hit your limit · resets 2pm (Asia/Shanghai)" },
    ];

    const turn = await replay(lines, { exit: 1 });

    expect(turn.result).toMatchObject({ cause: "usage_limit", retry_at: "2030-03-17T17:46:40.000Z" });
  });

  it("takes neither a warning nor talk about limits for a limit", async () => {
    const warning = {
      type: "rate_limit_event",
      rate_limit_info: { status: "allowed_warning", resetsAt: 1_900_000_000 },
    };

    const turn = await replay([warning, { ...success, result: "I fixed the rate limit." }]);

    expect(turn.result).toEqual({ kind: "completed", summary: "I fixed the rate limit." });
  });

  it("ends a turn that would wait an hour for a rate limit", async () => {
    const before = Date.now();
    const retry = { type: "system", subtype: "api_retry", error_status: 429, retry_delay_ms: 3_600_000 };

    const { result } = await replay([retry], { exit: "never" });

    expect(result.cause).toBe("usage_limit");
    expect(Date.parse(result.retry_at)).toBeGreaterThanOrEqual(before + 3_600_000);
  });
});
