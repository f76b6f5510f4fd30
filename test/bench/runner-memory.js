// Measures the runner's resident memory, idle and under an agent that prints 200 MB. Linux only.
// Usage: node test/bench/runner-memory.js [NODE], where NODE is the Node that runs the runner.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createRepository } from "../support/git.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

const IDLE_MS = 35_000;
const FLOODS = {
  "200 MB in short lines": "yes 'a line of ordinary output, as a build prints it' | head -c 200000000",
  "200 MB in one line": "head -c 200000000 /dev/zero | tr '\\0' x",
};

/** The peak so far, as the kernel counts it. Null once the process is gone. */
function peakMb(pid) {
  try {
    const [, kib] = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8")) ?? [];
    return kib ? Math.round((kib * 1024) / 1e6) : null;
  } catch (error) {
    if (error.code === "ENOENT" || error.code === "ESRCH") return null;
    throw error;
  }
}

function supervisorPid(dataDir) {
  const files = readdirSync(join(dataDir, "jobs")).map((job) =>
    join(dataDir, "jobs", job, "supervisor.json"),
  );
  const file = files.find((path) => existsSync(path));
  return file && JSON.parse(readFileSync(file, "utf8")).pid;
}

const rondo = await startRondo({ runner: false });
try {
  const dataDir = join(rondo.folder, "runner");
  const runner = rondo.launch(["runner", "--data", dataDir], { node: process.argv[2] });
  await runner.waitForOutput(/Taking jobs/);
  await sleep(IDLE_MS);
  const rows = { idle: { "runner, MB": peakMb(runner.pid) } };

  for (const [name, flood] of Object.entries(FLOODS)) {
    const project = `app${Object.keys(rows).length}`;
    const agent_config = { command: ["sh", "-c", `echo x > x; ${flood}`] };
    await rondo.addProject({
      name: project,
      repo: createRepository(rondo.folder, project).bare,
      agent: "command",
      agent_config,
    });
    const { id } = await rondo.spawn(project);
    const pid = await until("the supervisor", () => supervisorPid(dataDir));
    let supervisorMb = 0;
    for (let peak = peakMb(pid); peak !== null; peak = peakMb(pid)) {
      supervisorMb = peak;
      await sleep(10);
    }
    await rondo.waitFor(id, "Done", { timeoutMs: 600_000 });
    await rondo.waitForEvent(id, "SessionCleaned");
    rows[name] = { "runner, MB": peakMb(runner.pid), "supervisor, MB": supervisorMb };
  }
  console.table(rows);
} finally {
  await rondo.stop();
}
