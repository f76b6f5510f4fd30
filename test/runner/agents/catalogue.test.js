import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, it } from "vitest";
import { AGENTS } from "../../../runner/agents/index.ts";
import { installedAgents } from "../../../runner/agents/programs.ts";
import { openBench } from "./bench.js";

it("counts an agent as installed when its program is executable on the PATH", async () => {
  const { home } = await openBench("command");
  writeFileSync(join(home, "codex"), "", { mode: 0o755 });
  writeFileSync(join(home, "claude"), "", { mode: 0o644 });
  mkdirSync(join(home, "opencode"));

  expect(installedAgents({ PATH: [join(home, "missing"), home].join(delimiter) })).toEqual([
    "codex",
    "command",
    "acp",
  ]);
  expect(installedAgents({})).toEqual(["command", "acp"]);
});

it.each([
  ["claude-code", /--resume c1 --permission-mode acceptEdits/],
  ["codex", /^resume c1 --no-daemon/],
  ["opencode", /--session c1$/],
  ["aider", /aider-c1\.md .*--restore-chat-history$/],
])("opens %s's own interface on the conversation", async (agent, expected) => {
  const bench = await openBench(agent, { config: { path: "/opt/agent", model: "m" } });

  const { command, args } = AGENTS[agent].interactive(bench.place({ conversationId: "c1" }));

  expect(command).toBe("/opt/agent");
  expect(args.join(" ")).toMatch(expected);
  expect(args.join(" ")).toContain("--model m");
});
