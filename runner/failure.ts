import type { FailedOutcome } from "../src/core/model/protocol/report.ts";

export function failed(
  cause: FailedOutcome["cause"],
  message: string,
  reason: FailedOutcome["exit_reason"] = "error",
): FailedOutcome {
  return { kind: "failed", cause, exit_reason: reason, message };
}
