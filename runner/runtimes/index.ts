import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { type Environment, isOnPath } from "../../system/environment.ts";
import { detachedProcess } from "./process.ts";
import type { Runtime } from "./runtime.ts";
import { tmate } from "./tmate.ts";
import { tmux } from "./tmux.ts";

/** A pane is only for watching, so the turn runs without one where the program is missing. */
export function chooseRuntime(
  name: TurnSpec["runtime"],
  env: Environment,
  notice: (text: string) => void,
): Runtime {
  const runtimes = { tmux, tmate: tmate(notice), process: detachedProcess };
  const runtime = runtimes[name ?? "tmux"];
  if (runtime.program === null || isOnPath(runtime.program, env)) return runtime;
  if (name !== null) notice(`${runtime.program} is not installed on this runner, so the turn has no pane`);
  return detachedProcess;
}
