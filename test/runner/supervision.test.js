import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { JobFolder } from "../../runner/jobs/folder.ts";
import { awaitVerdict } from "../../runner/jobs/supervision.ts";
import { Uploader } from "../../runner/jobs/uploader.ts";
import { Groups } from "../../system/processes/groups.ts";
import { identify, liveness } from "../../system/processes/identity.ts";
import { listProcesses, listWithPs } from "../../system/processes/table.ts";
import { isRunning } from "./fleet.js";

const NEVER = new AbortController().signal;
const PATIENCE = { probe: liveness, startMs: 0, stopMs: 0, unknownMs: 0 };

function scratchJob() {
  const path = mkdtempSync(join(tmpdir(), "rondo-job-"));
  onTestFinished(() => rmSync(path, { recursive: true }));
  return new JobFolder(path);
}

async function sleeper(script = "exec sleep 600") {
  const child = spawn("sh", ["-c", script], { detached: true, stdio: "ignore" });
  onTestFinished(() => child.kill("SIGKILL"));
  return identify(child.pid);
}

it("destroys nothing while probes give no answer, and says so at the deadline", async () => {
  const [folder, supervisor] = [scratchJob(), await sleeper()];
  folder.supervisor.claim(supervisor);
  folder.cancelled.write(true);
  const verdict = await awaitVerdict(folder, NEVER, {
    ...PATIENCE,
    probe: async () => "unknown",
    unknownMs: 600,
  });
  expect(verdict).toMatchObject({ exit_reason: "unknown", message: expect.stringContaining("does not say") });
  expect(isRunning(supervisor.pid)).toBe(true);
});

it("does not signal a process that has only the same pid as a recorded one", async () => {
  const [folder, stranger] = [scratchJob(), await sleeper()];
  const recorded = { pid: stranger.pid, started: "before the reboot" };
  folder.supervisor.claim(recorded);
  folder.children.write([recorded]);
  expect(await awaitVerdict(folder, NEVER, PATIENCE)).toMatchObject({ cause: "interrupted" });
  expect(isRunning(stranger.pid)).toBe(true);
});

it("forgets a finished command's process group, whose number another may get", async () => {
  const groups = new Groups();
  const child = spawn("true", { detached: true, stdio: "ignore" });
  groups.add(child);
  expect(groups.live).toEqual([child.pid]);
  await once(child, "exit");
  expect(groups.live).toEqual([]);
});

it("forces a supervisor that does not stop", async () => {
  const [folder, supervisor] = [scratchJob(), await sleeper("kill -STOP $$")];
  folder.supervisor.claim(supervisor);
  folder.cancelled.write(true);
  expect(await awaitVerdict(folder, NEVER, PATIENCE)).toEqual({ kind: "cancelled" });
  expect(isRunning(supervisor.pid)).toBe(false);
});

it("fails a turn whose supervisor never starts, and lets none start later", async () => {
  const folder = scratchJob();
  appendFileSync(folder.logFile, "Cannot find module");
  expect((await awaitVerdict(folder, NEVER, PATIENCE)).message).toMatch(/did not start. Cannot find module/);
  expect(folder.supervisor.claim({ pid: 1, started: "" })).toBe(false);
});

it("reads the same parent and group from ps, which macOS relies on", async () => {
  const { pid } = await sleeper();
  const expected = [{ pid, parent: process.pid, group: pid, started: expect.stringMatching(/\d/) }];
  expect([await listProcesses(pid), await listWithPs(pid)]).toEqual([expected, expected]);
});

it("skips a line that a crash has cut, and replays a chunk as it was first sent", async () => {
  const folder = scratchJob();
  folder.reports.append({ type: "delivered" });
  appendFileSync(join(folder.path, "reports.jsonl"), '\n{"type":"usa');
  folder.reports.append({ type: "files", paths: ["é"] });
  folder.transcript.append("first");
  const sent = [];
  const link = {
    report: async (reports) => sent.push(...reports.map(({ seq, body }) => [seq, body.type])),
    putTranscript: async (chunk, lines) => sent.push([chunk, String(lines).trim()]),
  };

  const crashing = { putTranscript: () => Promise.reject(new Error("Killed")) };
  await expect(new Uploader(folder, crashing).sendTranscript()).rejects.toThrow("Killed");
  folder.transcript.append("second");
  const uploader = new Uploader(folder, link);
  while ((await uploader.sendReports()) || (await uploader.sendTranscript()));
  expect(sent).toEqual([
    [1, "delivered"],
    [2, "files"],
    [0, '"first"'],
    [1, '"second"'],
  ]);
});
