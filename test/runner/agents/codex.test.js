import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { fail, say, shell } from "../../support/model.js";
import { ensureTools } from "../../support/tools.js";
import { endGroup, openBench } from "./bench.js";

beforeAll(ensureTools, 600_000);

const open = (script, config) => openBench("codex", { script, config });

describe("the real Codex", () => {
  it("commits in a worktree from inside its sandbox, and writes nowhere else", async () => {
    const c = ["exclude_slash_tmp", "exclude_tmpdir_env_var"].map(
      (key) => `sandbox_workspace_write.${key}=true`,
    );
    const steps = [shell("touch ../outside; touch a && git add a && git commit -m Sandboxed"), say("Done.")];
    const bench = await open(steps, { permissions: "workspace-write", passthrough: { c } });

    await bench.run();

    expect(bench.git("log", "-1", "--format=%s")).toBe("Sandboxed");
    expect(existsSync(join(bench.home, "outside"))).toBe(false);
  });

  it("reports each model call by itself, however quickly they follow each other", async () => {
    const turn = await (await open([shell("true"), shell("true"), say("Done.")])).run();

    expect(turn.usages.map(({ input_tokens }) => input_tokens)).toEqual([1000, 1000, 1000]);
  });

  it("keeps the usage of a killed turn, and does not charge it again", async () => {
    const bench = await open(async ({ prompt, opensTurn }) => {
      if (prompt !== "Work.") return say("Done.");
      if (!opensTurn) await killed.done;
      return shell("true");
    });
    const killed = bench.start({ prompt: "Work." });
    await vi.waitUntil(() => killed.spent.input >= 1000, { timeout: 60_000 });
    endGroup(killed.child);
    await killed.done;
    const { conversationId } = killed;

    const next = await bench.run({ conversationId });
    rmSync(bench.stateDir, { recursive: true });
    const withoutRecord = await bench.run({ conversationId });

    expect(killed.result.exit_reason).toBe("unknown");
    expect(next.spent.input).toBe(1000);
    expect(withoutRecord.spent.input).toBe(1000);
  });

  it("does not sit through the retries of a refused key", async () => {
    const bench = await open([fail(401)], {
      passthrough: { c: "model_providers.mock.stream_max_retries=10" },
    });

    const turn = await bench.run();

    expect(turn.result.cause).toBe("not_logged_in");
    expect(turn.details("Blocked")[0]).toContain("401");
    expect(bench.model.prompts().length).toBeLessThan(10);
  });

  it("is not logged in without its provider's key", async () => {
    const turn = await (await open([say("Hi.")])).run({ env: { OPENAI_API_KEY: undefined } });

    expect(turn.result).toMatchObject({
      cause: "not_logged_in",
      message: expect.stringContaining("OPENAI_API_KEY"),
    });
  });

  it("takes rules that are too long for an argument", async () => {
    const bench = await open([say("Hi.")]);
    const rule = "Be brief. ".repeat(20_000);

    await bench.run({ rules: [rule] });

    expect(bench.model.prompts()[0].includes(rule)).toBe(true);
  });

  it("treats another agent's conversation id as unknown", async () => {
    const bench = await open([say("Hi.")]);

    const turn = await bench.run({ conversationId: "ses_of_opencode" });

    expect(turn.result).toEqual({ kind: "no_conversation" });
    expect(bench.model.prompts()).toEqual([]);
  });
});

describe("Codex's stream", () => {
  const ID = "01a296a4-d48f-7843-a614-a244a18b897d";
  const started = [{ type: "thread.started", thread_id: ID }, { type: "turn.started" }];
  const completed = (input_tokens, cached_input_tokens, cache_write_input_tokens, output_tokens) => [
    ...started,
    {
      type: "turn.completed",
      usage: { input_tokens, cached_input_tokens, cache_write_input_tokens, output_tokens },
    },
  ];

  it("takes cached tokens out of the input, and earlier turns out of the total", async () => {
    const bench = await openBench("codex");

    const first = await bench.replay(completed(10_000, 8000, 500, 100));
    const second = await bench.replay(completed(25_000, 22_000, 700, 130), { conversationId: ID });

    expect(first.spent).toEqual({ input: 1500, output: 100, cacheRead: 8000, cacheWrite: 500, cost: null });
    expect(second.spent).toEqual({ input: 800, output: 30, cacheRead: 14_000, cacheWrite: 200, cost: null });
  });

  it.each([
    [
      "You've hit your usage limit. Try again at Jul 10th, 2099 11:52 AM.",
      { cause: "usage_limit", retry_at: new Date(2099, 6, 10, 11, 52).toISOString() },
    ],
    ["exceeded retry limit, last status: 429 Too Many Requests", { cause: "usage_limit", retry_at: null }],
    ["Codex ran out of room in the model's context window.", { exit_reason: "context_full" }],
    ["We’re currently experiencing high demand", { cause: "agent", exit_reason: "error" }],
  ])("classifies %j", async (message, expected) => {
    const lines = [...started, { type: "error", message }, { type: "turn.failed", error: { message } }];

    const turn = await (await openBench("codex")).replay(lines, { exit: 1 });

    expect(turn.result).toMatchObject(expected);
    expect(turn.texts("error")).toEqual([message]);
  });
});
