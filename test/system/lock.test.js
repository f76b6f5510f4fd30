import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { lockHolder } from "../../system/lock.ts";

async function startContenders(context, count) {
  const folder = mkdtempSync(join(tmpdir(), "rondo-"));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const start = async () => {
    const child = fork(new URL("./lock-contender.js", import.meta.url), { execArgv: [] });
    context.onTestFinished(() => void child.kill());
    const answer = async () => (await once(child, "message"))[0].outcome;
    await answer();
    return { child, tell: (order) => child.send(order) && answer() };
  };
  const contenders = await Promise.all(Array.from({ length: count }, start));
  return { folder, path: join(folder, "lock"), contenders };
}

it.for([
  ["a free lock", null],
  [
    "the lock of a dead process, whose pid is in use again",
    JSON.stringify({ pid: process.pid, started: "long ago" }),
  ],
  ["a lock whose file is empty", ""],
  ["a lock whose file is cut short", '{"pid":12'],
])("gives %s to exactly one of six processes that race for it", async ([, left], context) => {
  const { folder, path, contenders } = await startContenders(context, 6);

  for (let round = 0; round < 100; round++) {
    if (left !== null) writeFileSync(path, left);
    const outcomes = await Promise.all(contenders.map(({ tell }) => tell({ take: path })));

    expect(outcomes.filter((outcome) => !outcome.startsWith("held by"))).toEqual(["taken"]);
    const winner = contenders[outcomes.indexOf("taken")];
    expect((await lockHolder(path)).pid).toBe(winner.child.pid);
    await winner.tell({});
    expect(readdirSync(folder)).toEqual([]);
  }
});

it("names the holder, and gives the lock to a process that waits once the holder is killed", async (context) => {
  const { path, contenders } = await startContenders(context, 2);
  const [first, second] = contenders;
  await first.tell({ take: path });
  expect(await second.tell({ take: path })).toBe(`held by ${first.child.pid}`);

  const waiting = second.tell({ take: path, patienceMs: 60_000 });
  first.child.kill("SIGKILL");

  expect(await waiting).toBe("taken");
});
