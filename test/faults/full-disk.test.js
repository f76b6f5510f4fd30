import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { Spool } from "../../runner/jobs/spool.ts";
import { parsedJson } from "../../src/core/model/text/json.ts";
import { isRunning, setUpFleet } from "../runner/fleet.js";
import { git } from "../support/git.js";
import { mountSmallDisk, whyNoSmallDisk } from "../support/small-disk.js";
import { until } from "../support/wait.js";

const USAGE = `echo '{"type":"usage","cost_usd":1}'`;
const FULL = /^Runner \w+ has a full disk at \S+\. Free some space/;

const fleet = setUpFleet({ runner: null });
const obstacle = whyNoSmallDisk();
beforeEach(({ skip }) => skip(obstacle !== null, obstacle));

async function onSmallDisk(script, onTestFinished) {
  const disk = await mountSmallDisk(mkdtempSync(join(fleet.rondo.folder, "small-")));
  onTestFinished(disk.release);
  const project = await fleet.addProject(script, { checkout: false });
  const runner = await fleet.addRunner({ projects: [project.name], node: disk.node, folder: disk.path });
  const fileOn = (session, path) => git(project.bare, "show", `${session.branch}:${path}`);
  return { ...project, disk, runner, fileOn };
}

const blocked = (session) =>
  session.waitFor(({ activity, detail }) => activity === "Blocked" && FULL.test(detail));

describe.concurrent("a runner's full disk", () => {
  it("stops the turn, holds new ones back, and loses no work, output or charge", async ({
    onTestFinished,
  }) => {
    // Its last words come when no byte is free, and need more than the spool's last page has left.
    const script = `if [ $TURN = 2 ] || grep -q Other "$SIGNS/prompt-1"; then echo done > done; exit; fi
      echo a > committed; git add -A; git commit -qm Half; echo b > uncommitted
      last_words() { yes word | head -n 5000; ${USAGE}; exit 1; }
      trap last_words TERM; mark pid $$; while :; do sleep 0.1 || true; done`;
    const { disk, runner, spawn, fileOn } = await onSmallDisk(script, onTestFinished);
    const session = await spawn();
    const agent = await session.marked("pid");
    disk.fill();

    await until("the agent's end", () => !isRunning(agent));
    await blocked(session);
    const other = await spawn({ prompt: "Other work" });
    await blocked(other);
    expect((await fleet.rondo.cli(["runner", "list"])).stdout).toMatch(
      new RegExp(`${runner.name} +disk full`),
    );
    disk.makeRoom();

    expect(await session.waitFor("Done")).toMatchObject({ cost_usd: "1.00", metrics: { turns: 2 } });
    expect(["committed", "uncommitted", "done"].map((path) => fileOn(session, path))).toEqual([
      "a",
      "b",
      "done",
    ]);
    expect((await session.text()).match(/^word$/gm)).toHaveLength(5000);
    expect(session.prompts()[1]).toMatch(/cut short[\s\S]*a full disk at/);
    expect(await other.waitFor("Done")).toMatchObject({ metrics: { turns: 1 } });
    expect(await fleet.rondo.statuses(session.id)).not.toContain("Exited");
  });

  it("delays the push of a finished turn, which is not run again", async ({ onTestFinished }) => {
    const { disk, runner, spawn, fileOn, bare } = await onSmallDisk("echo x > x", onTestFinished);
    const signs = join(fleet.rondo.folder, `${runner.name}-hook`);
    // The remote holds the push until the disk is full, so the runner cannot note that it went through.
    const hook = `#!/bin/sh\n: > ${signs}.pushing; until [ -e ${signs}.full ]; do sleep 0.1; done\n`;
    writeFileSync(join(bare, "hooks", "pre-receive"), hook, { mode: 0o755 });
    const session = await spawn();
    await until("the push", () => existsSync(`${signs}.pushing`));
    disk.fill();
    writeFileSync(`${signs}.full`, "");

    await until("the branch", () => git(bare, "branch", "--list", session.branch));
    await blocked(session);
    disk.makeRoom();
    expect(await session.waitFor("Done")).toMatchObject({ metrics: { turns: 1 } });
    expect(fileOn(session, "x")).toBe("x");
    expect(await fleet.rondo.statuses(session.id)).not.toContain("Exited");
  });

  it("lets a session be killed, and keeps its work", async ({ onTestFinished }) => {
    const { disk, spawn } = await onSmallDisk("echo b > half; mark pid $$; gate never", onTestFinished);
    const session = await spawn();
    const agent = await session.marked("pid");
    disk.fill();
    await session.kill();
    await until("the agent's end", () => !isRunning(agent));
    disk.makeRoom();

    const [, branch, repository] = /is on (\S+) .*in (.+)$/.exec((await session.cleaned()).data.kept);
    expect(git(fleet.rondo.folder, `--git-dir=${disk.outside(repository)}`, "show", `${branch}:half`)).toBe(
      "b",
    );
  });
});

it("keeps a report once, wherever the full disk has cut it", async ({ onTestFinished }) => {
  const disk = await mountSmallDisk(mkdtempSync(join(fleet.rondo.folder, "small-")));
  onTestFinished(disk.release);
  const report = { type: "delivered" };
  const length = JSON.stringify(report).length + 2;
  const spools = [0, 1, length - 2, length - 1].map((room) => {
    const path = disk.outside(join(disk.path, `room-${room}`));
    // 64 KiB is a whole number of pages, so exactly `room` more bytes fit.
    writeFileSync(path, "\n".repeat(2 ** 16 - room));
    return new Spool(path);
  });
  disk.fill();

  const onFull = vi.fn();
  for (const spool of spools) {
    spool.holdWhenFull(onFull);
    spool.append(report);
  }
  expect(onFull).toHaveBeenCalledTimes(spools.length);
  disk.makeRoom();
  for (const spool of spools) {
    spool.flush();
    const lines = String(spool.read(0, 2 ** 20)).match(/.+/g);
    expect(lines.flatMap((line) => parsedJson(line) ?? [])).toEqual([report]);
  }
});
