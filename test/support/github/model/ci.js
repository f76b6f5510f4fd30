import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { GIT_ENVIRONMENT } from "../../git-host/bare-repository.js";
import { Refusal } from "../refusal.js";
import { checkRunShape } from "../shapes/checks.js";
import { addRun, suiteFor, updateRun } from "./checks.js";

const DEFAULT_TIMEOUT_MS = 120_000;

/** Runs the repository's jobs once for a commit, unless it conflicts with its base. */
export function startCi(repo, { sha, branch, base }) {
  if (repo.ci.length === 0 || repo.checkRuns.some((run) => run.job && run.suite.sha === sha)) return;
  if (!repo.git.mergedTree(repo.branches.get(base) ?? sha, sha)) return;
  const suite = suiteFor(repo, sha, "CI", "github-actions", branch);
  for (const job of repo.ci) launch(repo, addRun(repo, suite, job.name ?? "test"), job);
}

export function rerun(repo, suite, runs) {
  if (suite.status !== "completed") throw new Refusal(403, "This workflow is already running");
  if (runs.length === 0) throw new Refusal(403, "This workflow run cannot be retried");
  if (
    runs.some((run) => run.attempt !== suite.attempt && repo.checkRuns.some((later) => replaces(later, run)))
  ) {
    throw new Refusal(403, "Only jobs from the current attempt can be re-run");
  }
  suite.attempt += 1;
  for (const { name, job } of runs) {
    const run = addRun(repo, suite, name);
    const told = { ...checkRunShape(repo, run), sha: suite.sha, suite: suite.key, attempt: suite.attempt };
    if (job) launch(repo, run, job);
    else repo.site.track(Promise.resolve().then(() => repo.onRerun?.(told)));
  }
}

function replaces(later, run) {
  return later.id > run.id && later.suite === run.suite && later.name === run.name;
}

function launch(repo, run, job) {
  run.job = job;
  repo.site.track(runJob(repo, run, job));
}

async function runJob(repo, run, job) {
  const home = await mkdtemp(join(repo.site.folder, "job-"));
  const cwd = join(home, repo.name);
  try {
    await mkdir(cwd);
    const git = (...args) => promisify(execFile)("git", args, { cwd, env: GIT_ENVIRONMENT });
    await git("clone", "--quiet", "--shared", "--no-checkout", repo.git.path, ".");
    await git("checkout", "--quiet", "--detach", run.suite.sha);
    if (repo.site.stopping.aborted) return;
    updateRun(repo, run, { status: "in_progress" });
    const env = {
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      HOME: home,
      CI: "true",
      GITHUB_SHA: run.suite.sha,
      GITHUB_RUN_ATTEMPT: String(run.attempt),
      ...job.env,
    };
    const result = await runCommand(job, { cwd, env }, repo.site.stopping);
    if (!repo.site.stopping.aborted) updateRun(repo, run, { status: "completed", ...result });
  } finally {
    await rm(home, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function runCommand({ command, timeoutMs = DEFAULT_TIMEOUT_MS }, options, stopping) {
  const child = spawn("sh", ["-ec", `exec 2>&1\n${command}`], {
    ...options,
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const end = () => endGroup(child.pid);
  const timer = setTimeout(end, timeoutMs);
  stopping.addEventListener("abort", end);
  const [log, [exitCode]] = await Promise.all([text(child.stdout), once(child, "exit").finally(end)]);
  clearTimeout(timer);
  stopping.removeEventListener("abort", end);

  if (exitCode === 0) return { conclusion: "success", log };
  if (exitCode === null) return { conclusion: "cancelled", log };
  const annotations = [{ path: ".github", message: `Process completed with exit code ${exitCode}.` }];
  return { conclusion: "failure", log, exitCode, annotations };
}

function endGroup(pid) {
  try {
    process.kill(-pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
