import { anyOf } from "../../../core/ci/lines/clues.ts";
import type { CiMessages } from "../../../core/ci/triage.ts";

/** A job's report is its `failure_reason`. The other messages are the runner's, at the start of a line of the log. */
export const PIPELINE_MESSAGES: CiMessages = {
  label: /^ERROR: /,
  billing: /^Failure reason: ci_quota_exceeded$/,
  outage: anyOf([
    /^Failure reason: (?:runner_system_failure|runner_unsupported|no_matching_runner|stuck_or_timeout_failure)$/,
    /^Failure reason: (?:api_failure|scheduler_failure|data_integrity_failure|stale_schedule)$/,
    /^Job failed \(system failure\)/,
  ]),
  setUpFailure: /^Preparation failed: /,
  // The job's own script ran, so the runner recovered from the failure that it printed.
  notSetUp: [/^Executing "step_script" stage/, /^Job failed: exit (?:code|status)/],
};
