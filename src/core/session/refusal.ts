import type { PublishStep } from "../protocol/report.ts";
import { oneLine } from "../text/outside.ts";

const MAX_REASON = 1000;

/** Why a turn's work has not left its workspace, for people, as a sentence without its full stop. */
export function refusalOf({
  step,
  command,
  output,
}: {
  step?: PublishStep;
  command: string;
  output: string;
}): string {
  if (!step) return `Check failed: ${command}`;
  return `Not pushed. The agent was told: ${oneLine(output, MAX_REASON).replace(/\.$/, "")}`;
}
