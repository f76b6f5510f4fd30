import { mkdirSync } from "node:fs";
import type { CiCall, CiSpec } from "../../src/core/model/protocol/job.ts";
import type { CiResult, Outcome } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { isOutOfSpace } from "../../system/disk-space.ts";
import { endCommand, runCommand } from "../external-ci/command.ts";
import { isBinary, maskerOf } from "../external-ci/output.ts";
import { commandVariables } from "../external-ci/variables.ts";
import { failed } from "../failure.ts";
import type { JobContext } from "./context.ts";
import { explain, maskProjectSecrets } from "./launch.ts";

/** A command may be silent for long. It has a timeout of its own, and must not look like an agent that is stuck. */
const HEARTBEAT_MS = 5000;

/** How often a command is started when its runner goes down under it. A second `rerun` could start a second build. */
const MAX_STARTS = { log: 3, rerun: 1 };

type Answer = Pick<CiResult, "output" | "problem">;

function refusalOf({ sandbox, env }: JobContext, { secrets }: CiSpec, call: CiCall): string | null {
  if (sandbox.insisted && !sandbox.trustedCommands.includes(call.command.trim()))
    return `This runner insists on a sandbox, so it runs external_ci.${call.action} only if trusted_commands in its machine settings has the same text`;
  const missing = secrets.filter((name) => !env[name]);
  if (missing.length === 0) return null;
  return `The runner has no value for ${missing.join(", ")}. Export it there, and start the runner again`;
}

async function perform(context: JobContext, spec: CiSpec, call: CiCall, folder: string): Promise<Answer> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { output, errors, fault } = await runCommand({
    line: call.command,
    folder,
    env: commandVariables(context, spec, call),
    timeoutSecs: spec.timeout_secs,
    excerptBytes: spec.excerpt_bytes,
    masker: maskerOf(context.journal.secrets),
    signal: context.halting,
  });
  const isLog = call.action === "log";
  const text = isLog && !isBinary(output) ? output : "";
  const lack = output === "" ? "printed no text" : "printed binary data";
  const problem = fault ?? (isLog && text === "" ? lack : null);
  return {
    output: text,
    problem: problem && `external_ci.${call.action} ${problem}${errors && `: ${errors}`}`,
  };
}

/** Each result is kept on disk, so a new runner process runs only the commands that had not ended. */
async function resultOf(context: JobContext, spec: CiSpec, call: CiCall, index: number): Promise<CiResult> {
  const { record, folder } = context.folder.ciCall(index);
  const { starts = 0, result: known } = record.read() ?? {};
  if (known) return known;
  if (starts > 0) await endCommand(folder);

  const { action, check } = call;
  const refusal =
    starts < MAX_STARTS[action]
      ? refusalOf(context, spec, call)
      : `The runner went down while external_ci.${action} ran`;
  record.write({ starts: starts + 1 });
  const answer = refusal ? { output: "", problem: refusal } : await perform(context, spec, call, folder);
  const result = { action, check_id: check.id, ...answer };
  record.write({ starts: starts + 1, result });
  if (result.problem) context.journal.entry({ kind: "error", text: `${check.name}: ${result.problem}` });
  return result;
}

function describe({ action, check }: CiCall): string {
  return action === "log" ? `Fetching the log of ${check.name}` : `Running ${check.name} again`;
}

/** Runs the project's `external_ci` commands on the runner's side: in no workspace, and in no agent's sandbox. */
export async function runCi(context: JobContext, spec: CiSpec): Promise<Outcome> {
  const { journal, env, log } = context;
  maskProjectSecrets(context, spec.workspace);
  journal.addSecrets(spec.secrets.flatMap((name) => env[name] ?? []));

  const detail = spec.calls.map(describe).join(". ");
  const beat = (): void => {
    try {
      journal.report({ type: "activity", activity: "Active", detail });
    } catch (error) {
      log("warn", "activity not reported", { error: errorMessage(error) });
    }
  };
  beat();
  const heartbeat = setInterval(beat, HEARTBEAT_MS);
  const calls = spec.calls.map((call, index) => resultOf(context, spec, call, index));
  // Every command is over before the job is, even if another has thrown.
  await Promise.allSettled(calls);
  clearInterval(heartbeat);
  try {
    return { kind: "ci_done", commit: spec.commit, results: await Promise.all(calls) };
  } catch (error) {
    if (isOutOfSpace(error)) throw error;
    return explain(context, failed("workspace", errorMessage(error)));
  }
}
