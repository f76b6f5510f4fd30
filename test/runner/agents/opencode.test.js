import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { fail, shell } from "../../support/model.js";
import { ensureTools } from "../../support/tools.js";
import { openBench } from "./bench.js";

beforeAll(ensureTools, 600_000);

it("shows the real OpenCode's silent retry, and the permission that it was refused", async () => {
  let requests = 0;
  const script = () => (requests++ === 0 ? fail(429, "Slow down") : [shell("touch ran")]);
  const bench = await openBench("opencode", { script, config: { permissions: "manual" } });

  const turn = await bench.run({ env: { OPENCODE_PERMISSION: '{"bash":"ask"}' } });

  expect(turn.details("Blocked")).toEqual(["Waiting for the provider: Slow down"]);
  expect(turn.details("WaitingInput")).toEqual(["Permission denied: bash touch ran"]);
  expect(existsSync(join(bench.workspace, "ran"))).toBe(false);
});

describe("OpenCode's stream", () => {
  const replay = async (...args) => (await openBench("opencode")).replay(...args);
  const tokens = { total: 1135, input: 100, output: 10, reasoning: 5, cache: { read: 1000, write: 20 } };
  const finish = { type: "step_finish", sessionID: "ses_1", part: { reason: "stop", tokens, cost: 0 } };
  const error = (name, data) => ({ type: "error", sessionID: "ses_1", error: { name, data } });
  const overflow = error("ContextOverflowError", { message: "Too much" });

  it("counts cache tokens apart and reasoning as output, and takes a cost of 0 as unknown", async () => {
    const turn = await replay([finish]);

    expect(turn.spent).toEqual({ input: 100, output: 15, cacheRead: 1000, cacheWrite: 20, cost: null });
  });

  it("fails on a full context only when compacting did not help", async () => {
    expect((await replay([overflow, finish], { exit: 1 })).result.kind).toBe("completed");
    expect((await replay([finish, overflow], { exit: 1 })).result.exit_reason).toBe("context_full");
  });

  it("takes a limit's end from Retry-After", async () => {
    const before = Date.now();
    const limit = error("APIError", {
      message: "No",
      statusCode: 429,
      responseHeaders: { "retry-after": "7200" },
    });

    const { result } = await replay([limit], { exit: 1 });

    expect(result.cause).toBe("usage_limit");
    expect(Date.parse(result.retry_at)).toBeGreaterThanOrEqual(before + 7_200_000);
  });

  it("ends a turn that would wait out a usage limit, and knows its conversation", async () => {
    const stderr = `level=ERROR message="stream error" session.id=ses_1 small=false mode=primary error.error="AI_APICallError: The usage limit has been reached"\n`;

    const turn = await replay([], { stderr, exit: "never" });

    expect(turn.result.cause).toBe("usage_limit");
    expect(turn.conversationId).toBe("ses_1");
  });

  it("keeps the instructions of the user's own configuration", async () => {
    const env = { OPENCODE_CONFIG_CONTENT: '{"share":"disabled","instructions":["own.md"]}' };

    const { launch } = await replay([finish], { env });

    expect(JSON.parse(launch.env.OPENCODE_CONFIG_CONTENT)).toEqual({
      share: "disabled",
      instructions: ["own.md", expect.stringContaining("opencode-instructions.md")],
    });
  });
});
