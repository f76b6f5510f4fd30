import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { usageSchema } from "../../../src/core/model/protocol/report.ts";
import { fail, say, shell, writeFile } from "../../support/model.js";
import { findProgram, needProgram } from "../../support/programs.js";
import { ensureTools } from "../../support/tools.js";
import { openBench, program } from "./bench.js";

const RULE = 'Never edit "generated" files.';
const INSTRUCTIONS = "You work unattended.\nCommit your work.";
const LONG_PROMPT = `Add a greeting. $(touch injected) 'é' "🎉"\n${"A line of the failing log.\n".repeat(11_500)}The end.`;

const WITH_TOOLS = [
  writeFile("hello.txt", "hello"),
  shell("git add hello.txt && git commit --quiet -m 'Add a greeting' && echo committed-$((6 * 7))"),
  say("The greeting is in."),
];

/** `calls` is how many model calls of the first turn the agent accounts for, and `cost` their price. */
const DEFAULTS = { steps: WITH_TOOLS, calls: 3, cost: 13_500_000, tools: true, loggedOut: "not_logged_in" };
const CASES = [
  { agent: "claude-code", config: { model: "claude-sonnet-4-6" }, system: true },
  { agent: "codex", config: { model: "other-mock-model" }, system: true, cost: null },
  { agent: "opencode", config: { model: "anthropic/claude-sonnet-4-6" }, system: true },
  // OpenCode tells an ACP client the whole cost, but only the last call's tokens.
  { agent: "acp", config: { command: ["opencode", "acp"], model: "anthropic/claude-sonnet-4-6" }, calls: 1 },
  {
    agent: "command",
    config: { command: ["node", program("model-agent.js")], model: "own-model" },
    tools: false,
    loggedOut: "agent",
  },
  {
    agent: "aider",
    config: { model: "openai/mock-model", path: findProgram("aider") },
    steps: [say("The greeting is in.\n\nhello.txt\n```\nhello\n```\n")],
    calls: 1,
    cost: null,
    tools: false,
  },
].flatMap((entry) => [false, true].map((sandbox) => ({ ...DEFAULTS, ...entry, sandbox })));

beforeAll(ensureTools, 600_000);

describe.each(CASES)(
  "$agent (in a sandbox: $sandbox)",
  ({ sandbox, agent, config, steps, calls, cost, tools, system, loggedOut }) => {
    beforeEach((context) => {
      if (sandbox) needProgram(context, "bwrap");
      if (agent === "aider" && !config.path)
        context.skip("aider is not on the PATH, and npm cannot install it");
    });

    async function open(script) {
      const bench = await openBench(agent, { script, config, sandbox });
      if (agent === "aider") Object.assign(bench.env, aiderEnvironment(bench));
      return bench;
    }

    it("commits a change in a worktree from a 300 KB prompt, then resumes the conversation", async () => {
      let first;
      let whileWorking;
      const bench = await open(async ({ prompt, toolResults }) => {
        if (prompt.includes("Anything else?")) return say("Nothing else.");
        if (calls > 1 && toolResults.length === 2) {
          await vi.waitUntil(() => first.spent.input >= 1000, { timeout: 30_000 });
          whileWorking = first.events.map((event) => event.type);
        }
        return steps;
      });
      const turn = { rules: [RULE], instructions: INSTRUCTIONS };

      first = bench.start({ ...turn, prompt: LONG_PROMPT });
      await first.done;

      expect(first.result).toEqual({
        kind: "completed",
        summary: expect.stringContaining("The greeting is in."),
      });
      expect(bench.git("show", "task:hello.txt")).toBe("hello");
      expect(bench.git("status", "--porcelain")).toBe("");
      expect(first.launch.args.join(" ")).not.toContain("Add a greeting");
      expect(first.refusals).toEqual([]);
      expect(first.of("delivered")).toHaveLength(1);
      expect(first.of("conversation")).toHaveLength(1);
      expect(first.details("Active")).not.toHaveLength(0);

      const request = bench.model.conversations.find(
        (asked) => asked.prompt.includes(LONG_PROMPT) && (!tools || asked.tools.length > 0),
      );
      const told = system ? request.system : request.prompts.join("\n");
      expect(request.model).toBe(config.model.split("/").at(-1));
      expect(told).toContain(RULE);
      expect(told.includes(INSTRUCTIONS)).toBe(agent !== "command");

      expect(first.spent).toEqual({
        input: calls * 1000,
        output: calls * 100,
        cacheRead: 0,
        cacheWrite: 0,
        cost,
      });
      for (const usage of first.usages) expect(usageSchema.parse(usage).model).toBe(config.model);
      if (calls > 1)
        expect(whileWorking).toEqual(expect.arrayContaining(["conversation", "delivered", "usage"]));
      if (tools) {
        expect(first.texts("tool_call")).toEqual([
          expect.stringContaining("hello.txt"),
          expect.stringContaining("git commit"),
        ]);
        expect(first.texts("tool_result").at(-1)).toContain("committed-42");
        expect(first.texts("text")).toEqual(["The greeting is in."]);
      }

      const { conversationId } = first;
      const second = await bench.run({ ...turn, prompt: "Anything else?", conversationId });

      expect(second.result).toEqual({ kind: "completed", summary: expect.stringContaining("Nothing else.") });
      expect(second.conversationId).toBe(conversationId);
      expect(second.of("delivered")).toHaveLength(1);
      expect(second.texts("text")).not.toContain("The greeting is in.");
      expect(second.spent).toMatchObject({ input: 1000, output: 100, cost: cost && 4_500_000 });
      const resumed = bench.model.conversations.findLast(({ prompt }) => prompt.includes("Anything else?"));
      expect(resumed.prompt).not.toContain(RULE);
      expect(JSON.stringify(resumed.messages)).toContain("greeting");
    });

    it("delivers nothing to a conversation that it does not have, and says when its key is refused", async () => {
      const bench = await open([fail(401, "invalid x-api-key")]);

      const lost = await bench.run({ conversationId: "20367c58-1111-4111-8111-111111111111" });

      expect(lost.result).toEqual({ kind: "no_conversation" });
      expect([...lost.of("delivered"), ...lost.of("conversation"), ...bench.model.conversations]).toEqual([]);

      const refused = await bench.run();

      expect(refused.result).toMatchObject({ kind: "failed", cause: loggedOut, exit_reason: "error" });
      expect(refused.result.message).toMatch(/invalid (x-)?api.key/i);
    });

    it("names the program that is not installed", async () => {
      const bench = await openBench(agent, { config, sandbox });
      const path = join(bench.home, "missing");

      const turn = await bench.run({ config: { path }, prompt: LONG_PROMPT });

      expect(turn.result).toMatchObject({ cause: "not_installed", message: expect.stringContaining(path) });
      expect(turn.events).toEqual([]);
    });
  },
);

/** Aider looks up a model on the web unless it is described here. */
function aiderEnvironment({ home, model }) {
  const metadata = join(home, "models.json");
  const described = { litellm_provider: "openai", mode: "chat", max_input_tokens: 1_000_000 };
  writeFileSync(metadata, JSON.stringify({ "openai/mock-model": described }));
  return {
    OPENAI_API_BASE: `${model.url}/v1`,
    LITELLM_LOCAL_MODEL_COST_MAP: "True",
    AIDER_MODEL_METADATA_FILE: metadata,
    AIDER_EDIT_FORMAT: "whole",
  };
}
