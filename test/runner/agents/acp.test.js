import { expect, it } from "vitest";
import { openBench, program } from "./bench.js";

const open = (config) =>
  openBench("acp", { config: { command: ["node", program("acp-agent.js")], ...config } });
const told = (turn) => JSON.parse(turn.result.summary);

it("gives the rules as a system prompt to an agent that takes one, and approves its requests", async () => {
  const bench = await open({ passthrough: { log_level: "debug" } });

  const turn = await bench.run({ instructions: "Work alone.", rules: ["Test."] });

  expect(told(turn)).toMatchObject({
    prompt: "Go.",
    permission: "allow_once",
    flags: ["--log-level", "debug"],
  });
  expect(JSON.stringify(told(turn).system)).toMatch(/append.*Work alone.*Test\./);
  expect(turn.spent).toEqual({ input: 1, output: 2, cacheRead: 4, cacheWrite: 8, cost: null });
  expect(turn.texts("output")).toEqual(["A banner that is no JSON"]);
});

it("selects a mode, refuses what the mode asks about, and does not repeat a loaded history", async () => {
  const turn = await (await open({ permissions: "plan" })).run({ conversationId: "s1" });

  expect(told(turn)).toMatchObject({ mode: "plan", permission: "reject_once" });
  expect(turn.details("WaitingInput")).toEqual(["Permission denied: npm test"]);
  expect(turn.texts("text")).toEqual([turn.result.summary]);
});

it("keeps the last words of an agent that dies", async () => {
  const turn = await (await open()).run({ prompt: "Crash." });

  expect(turn.result.exit_reason).toBe("unknown");
  expect(turn.texts("text")).toEqual([expect.stringContaining("Crash.")]);
});

it.each([
  [{ prompt: "Overflow." }, { exit_reason: "context_full" }],
  [{ config: { passthrough: { logged_out: true } } }, { cause: "not_logged_in" }],
  [{ config: { model: "m" } }, { message: expect.stringContaining("Remove agent_config.model") }],
  [{ config: { command: undefined } }, { message: expect.stringContaining("Set agent_config.command") }],
  [
    { config: { command: ["sh", "-c", "echo Bad flag >&2; exit 2"] } },
    { message: expect.stringContaining("Bad flag") },
  ],
])("fails with the reason on %j", async (turn, expected) => {
  expect((await (await open()).run(turn)).result).toMatchObject({ kind: "failed", ...expected });
});
