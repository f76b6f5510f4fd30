import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { AGENTS } from "../../../runner/agents/index.ts";
import { MAX_REPORT_TEXT } from "../../../src/core/model/protocol/constants.ts";
import { openBench } from "./bench.js";

const open = (script) => openBench("command", { config: { command: ["sh", "-c", script, "agent"] } });
const run = async (script, turn) => (await open(script)).run(turn);
const LARGE = "x".repeat(3_000_000);

it("gets the prompt as it is, with the rules before it on the first turn only", async () => {
  const bench = await open("cat");
  const turn = { prompt: "Fix `it`.\n\n$HOME", rules: ["Test."], instructions: "Rondo's own words" };

  const first = await bench.run(turn);
  const second = await bench.run({ ...turn, conversationId: first.conversationId });

  expect(first.result.summary).toBe("Follow these project rules:\n- Test.\n\nFix `it`.\n\n$HOME");
  expect(second.result.summary).toBe(turn.prompt);
});

it("gets the model and permissions as variables, and passthrough as flags", async () => {
  const passthrough = {
    max_turns: 200,
    fast: true,
    slow: false,
    dir: ["a", "b c"],
    v: true,
    "--raw_name": "1",
  };
  const config = { model: "m", permissions: "all", passthrough };

  const turn = await run('printf "%s|" "$RONDO_MODEL" "$RONDO_PERMISSIONS" "$@"', { config });

  expect(turn.result.summary).toBe("m|all|--max-turns|200|--fast|--dir|a|--dir|b c|-v|--raw_name|1|");
});

it("adds up usage lines, and leaves malformed ones in the transcript", async () => {
  const malformed = [
    '{"type":"usage","input_tokens":-1}',
    '{"type":"usage","input_tokens":1.5}',
    '{"type":"usage","cost_usd":"free"}',
    '{"type":"usage","cost_usd":1e999}',
    '{"type":"usage"}',
    '{"type":"usage",}',
  ];
  const lines = [
    { type: "usage", model: "m", input_tokens: 1200, output_tokens: 80, cost_usd: 0.0048 },
    ...malformed,
    { type: "usage", input_tokens: 1, cache_read_tokens: 900, cache_write_tokens: 30 },
  ];

  const turn = await (await openBench("command")).replay(lines);

  expect(turn.spent).toEqual({ input: 1201, output: 80, cacheRead: 900, cacheWrite: 30, cost: 4_800_000 });
  expect(turn.usages[1]).toMatchObject({ model: null, cost_nano_usd: null });
  expect(turn.texts("output").join("\n")).toBe(malformed.join("\n"));
});

it("may succeed without reading its input", async () => {
  const turn = await run("echo Done.", { prompt: LARGE });

  expect(turn.result).toEqual({ kind: "completed", summary: "Done." });
  expect(turn.of("delivered")).toHaveLength(1);
});

it("has not been given a prompt that it failed before reading", async () => {
  const turn = await run("echo 401 Unauthorized in a test >&2; exit 3", { prompt: LARGE });

  expect(turn.result).toMatchObject({ cause: "agent", message: expect.stringContaining("exit code 3. 401") });
  expect(turn.of("delivered")).toEqual([]);
});

it("ends for an unknown reason when a signal kills it", async () => {
  expect((await run("kill -KILL $$")).result.exit_reason).toBe("unknown");
});

it("ends its turn although a background child holds its input and output", async () => {
  const turn = await run("exec 3<&0; sleep 600 <&3 & printf Done.", { prompt: LARGE });

  expect(turn.result).toEqual({ kind: "completed", summary: "Done." });
});

it("keeps all of a huge line in entries that the host need not clip", async () => {
  const pieces = (await run("head -c 5000000 /dev/zero | tr '\\0' x")).texts("output");

  expect(pieces.join("")).toHaveLength(5_000_000);
  expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThanOrEqual(MAX_REPORT_TEXT);
});

it("puts a million short lines in few entries", async () => {
  const entries = (await run("yes | head -n 1000000")).texts("output");

  expect(entries.join("\n").split("\n")).toHaveLength(1_000_000);
  expect(entries.length).toBeLessThan(2000);
});

it("replaces bytes that are not UTF-8", async () => {
  expect((await run("printf 'a\\377b'")).result.summary).toBe("a\uFFFDb");
});

it("says what to fix when there is no command, or it cannot be executed", async () => {
  const bench = await openBench("command");
  const path = join(bench.home, "agent.sh");
  writeFileSync(path, "");

  expect((await bench.run()).result.message).toContain("Set agent_config.command");
  expect((await bench.run({ config: { command: [path] } })).result.message).toContain("is not executable");
});

it("stops the program and fails when its output cannot be recorded", async () => {
  const bench = await open("echo Hello; exec sleep 600");
  const full = new Error("No space left on device");
  const host = {
    env: bench.env,
    start: ({ command, args }) => spawn(command, args, { env: bench.env }),
    emit(event) {
      if (event.type === "entry") throw full;
    },
  };

  const running = AGENTS.command.run({ ...bench.place(), prompt: "Go.", rules: [], instructions: "" }, host);

  await expect(running).rejects.toMatchObject({ cause: full });
});
