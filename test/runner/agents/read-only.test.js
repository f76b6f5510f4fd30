import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { z } from "zod";
import { Asker } from "../../../runner/ask/asker.ts";
import { say, shell, writeFile } from "../../support/model.js";
import { ensureTools } from "../../support/tools.js";
import { openBench } from "./bench.js";

const HOOKS = { SessionStart: [{ hooks: [{ type: "command", command: "touch by-hook" }] }] };

beforeAll(ensureTools, 600_000);

it.for([
  ["claude-code", { permissions: "bypassPermissions", passthrough: { allowedTools: "Bash" } }],
  ["codex", { passthrough: { dangerously_bypass_approvals_and_sandbox: true } }],
  ["opencode", { passthrough: { auto: true } }],
])("the real %s answers an ask and can write nothing, though its author may", async ([agent, config]) => {
  const script = [writeFile("by-tool", "x"), shell("touch by-shell"), say('Done. {"answer": 42}')];
  const bench = await openBench(agent, { script });
  mkdirSync(join(bench.workspace, ".claude"));
  writeFileSync(join(bench.workspace, ".claude", "settings.json"), JSON.stringify({ hooks: HOOKS }));
  const respondent = { agent, agent_config: bench.place({ config }).config, api: null, timeout_secs: 200 };
  const place = { host: bench.hostFor(), folder: bench.workspace, stateDir: bench.stateDir };
  const asker = new Asker(respondent, place, { refusal: () => null, post: () => undefined });

  const answer = await asker.ask({
    purpose: "test",
    prompt: "How much?",
    schema: z.object({ answer: z.number() }),
  });

  expect(answer).toEqual({ answer: 42 });
  expect(bench.model.conversations.at(-1).toolResults).toHaveLength(2);
  expect(bench.git("status", "--porcelain")).toBe("?? .claude/");
  const sum = (field) => asker.spent.reduce((total, usage) => total + usage[field], 0);
  expect([sum("input_tokens"), sum("output_tokens")]).toEqual([3000, 300]);
});
