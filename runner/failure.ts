import type { Outcome } from "../src/core/model/protocol/report.ts";

export type Failure = Extract<Outcome, { kind: "failed" }>;

export function failed(
  cause: Failure["cause"],
  message: string,
  reason: Failure["exit_reason"] = "error",
): Failure {
  return { kind: "failed", cause, exit_reason: reason, message };
}
