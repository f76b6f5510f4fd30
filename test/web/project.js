import assert from "node:assert/strict";
import { joinRunner } from "../support/protocol-runner.js";

let projectCount = 0;

/** A session in a project of its own, with its first turn running on a runner that the test plays. */
export async function workingSession(rondo, prompt = "Do the work") {
  const name = `plain${++projectCount}`;
  await rondo.addProject({ name, repo: `/srv/git/${name}.git` });
  const runner = await joinRunner(rondo, { name, projects: [name] });
  const { id } = await rondo.spawn(name, { prompt });
  return { id, runner, turn: await runner.nextTurn(id) };
}

const chunkCounts = new WeakMap();

/** Adds a chunk to the turn's transcript. Each entry is `[kind, text, tool]`. */
export async function say(turn, entries) {
  chunkCounts.set(turn, (chunkCounts.get(turn) ?? 0) + 1);
  const at = new Date().toISOString();
  const lines = entries.map(([kind, text, tool]) => `${JSON.stringify({ at, kind, text, tool })}\n`);
  const { status } = await turn.request("PUT", `/transcript/${chunkCounts.get(turn)}`, lines.join(""));
  assert.equal(status, 200);
}

export function spend(turn, usd, model = "m") {
  const tokens = { input_tokens: 1200, output_tokens: 80, cache_read_tokens: 0, cache_write_tokens: 0 };
  return turn.report({
    type: "usage",
    usage: { model, ...tokens, cost_nano_usd: Math.round(usd * 1e9) },
  });
}
