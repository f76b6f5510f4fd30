import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isSessionWorkspace } from "../../runner/entry/folders.ts";
import { findEntry, MILESTONE_FILES, tagOf } from "../../src/core/backlog/milestone/entry.ts";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import type { OrchestratorView } from "../../src/core/model/backlog/milestone.ts";
import { hasReached } from "../../src/core/model/backlog/milestone-states.ts";
import { findProject, type ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { workEnvironment } from "../../system/environment.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { readOrchestrator } from "../backlog/orchestrator.ts";
import { type Line, print } from "../output.ts";
import { type Checkout, requireCheckout } from "../review/checkout.ts";
import { decodeText } from "../text-file.ts";
import { UsageError } from "../usage.ts";

/** Claude Code's hook runs just before the commit, so a pass that is older than this is not that commit's. */
const PASS_LIFE_MS = 60_000;

interface PreflightCheck {
  name: "milestone" | "review" | "checks" | "decisions" | "server";
  passed: boolean;
  message: string;
}

export interface PreflightOptions extends ProjectOptions {
  hook?: "git" | "claude";
}

function checkEntry(root: string, { milestone }: OrchestratorView): PreflightCheck {
  if (!milestone) return { name: "milestone", passed: true, message: "No milestone is under way" };
  const file = MILESTONE_FILES.find((name) => existsSync(join(root, name)));
  const text = file ? decodeText(readFileSync(join(root, file)), file) : "";
  const passed = findEntry(text.split("\n"), milestone.id) >= 0;
  const message = passed
    ? `${file} has an entry for ${milestone.id}`
    : `${file ?? MILESTONE_FILES[0]} has no entry for ${milestone.id}. Add the heading "## ${tagOf(milestone.id)}: ${milestone.name}"`;
  return { name: "milestone", passed, message };
}

function checkReview({ state }: OrchestratorView): PreflightCheck {
  const passed = state === "idle" || hasReached(state, "milestone_check");
  const message = passed
    ? "No review is outstanding"
    : `The review has not converged: the orchestrator is in ${state}`;
  return { name: "review", passed, message };
}

function checkDecisions(decisions: Decision[]): PreflightCheck {
  const listed = decisions.map(({ id, kind }) => `${id} (${kind})`).join(", ");
  return {
    name: "decisions",
    passed: !listed,
    message: listed ? `Pending: ${listed}` : "No decision of a milestone is pending",
  };
}

/** Runs the checks in this checkout's rondo.yaml, so a server never decides what runs here. They print to standard error. */
function runChecks(root: string, project: ProjectConfig | undefined): PreflightCheck {
  const { checks = [], check_timeout = 0 } = project ?? {};
  const options = { cwd: root, env: workEnvironment(process.env, null), timeout: check_timeout * 1000 };
  const failed = checks.find(
    (line) => spawnSync("sh", ["-c", line], { ...options, stdio: ["ignore", 2, 2] }).status !== 0,
  );
  const fine =
    checks.length > 0 ? "The project's checks pass" : "No rondo.yaml here gives the project any checks";
  return { name: "checks", passed: !failed, message: failed ? `Check failed: ${failed}` : fine };
}

async function runPreflight(
  { git, config, project }: Checkout,
  options: ProjectOptions,
): Promise<PreflightCheck[]> {
  const named = options.project ?? project?.name;
  const view = await readOrchestrator({ project: named }).catch((error: unknown) => {
    if (error instanceof UsageError) throw error;
    return errorMessage(error);
  });
  if (typeof view === "string") return [{ name: "server", passed: false, message: view }];
  const checks = runChecks(git.cwd, findProject(config, view.project_id));
  return [checkEntry(git.cwd, view), checkReview(view), checks, checkDecisions(view.decisions)];
}

/** Rondo checks and reviews a session's work itself, also while a person has taken the session over. */
function isSessions({ git }: Checkout): boolean {
  return Boolean(process.env.RONDO_SESSION_ID) || isSessionWorkspace(git.cwd);
}

/** True if Claude Code's hook has just passed. The record of that is removed, so it lets only one commit through. */
function takePass(file: string): boolean {
  const madeAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  rmSync(file, { force: true });
  return Date.now() - madeAt < PASS_LIFE_MS;
}

function render(checks: PreflightCheck[], hook: PreflightOptions["hook"]): Line[] {
  const lines = checks.map(
    ({ passed, message }): Line => [
      passed ? { text: "ok    ", colour: "green" } : { text: "FAIL  ", colour: "red" },
      message,
    ],
  );
  const isBlocked = hook === "git" && checks.some(({ passed }) => !passed);
  return isBlocked
    ? [...lines, "Rondo's preflight has stopped the commit. `git commit --no-verify` goes past it"]
    : lines;
}

export async function preflight(options: PreflightOptions): Promise<void> {
  const checkout = await requireCheckout();
  const pass = join(await checkout.git.run(["rev-parse", "--absolute-git-dir"]), "rondo-preflight");
  const isExempt = isSessions(checkout) || (options.hook === "git" && takePass(pass));
  const checks = isExempt ? [] : await runPreflight(checkout, options);
  const passed = checks.every((check) => check.passed);

  if (passed && options.hook === "claude") writeFileSync(pass, "");
  if (!passed) process.exitCode = 1;
  if (passed && options.hook) return;
  print(options, { passed, checks }, () =>
    isExempt ? "This is a session's workspace, which Rondo checks itself" : render(checks, options.hook),
  );
}
