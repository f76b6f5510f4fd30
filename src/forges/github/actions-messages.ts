import { anyOf } from "../../core/ci/lines/clues.ts";
import type { CiMessages } from "../../core/ci/triage.ts";

/** The report of a job that has no step, for a token that cannot read the annotation which gives the reason. */
export const NOT_STARTED = "The job was not started because of something that only its page shows.";

/** These count only at the start of a line, where a test that quotes them does not put them. */
export const ACTIONS_MESSAGES: CiMessages = {
  // The log's marker, or an annotation's level and place.
  label: /^(?:##\[error\]|[^"'`]{0,80}?(?:[:\]*-]|:\d+|\.github) (?=The |GitHub |Failed to |System\.))/,
  billing: /^The job was not started because .*(?:payment|spending limit|billing|budget)/i,
  outage: anyOf([
    /^The (?:self-hosted |hosted )?runner\b.{0,120} lost communication with the server/,
    /^The runner has received a shutdown signal|^The hosted runner encountered an error/,
    /^The job was not acquired by Runner|^The job was not started because/,
    /^The job has exceeded the maximum execution time while awaiting a runner/,
    /^GitHub Actions has encountered an internal error|^Internal server error\. Correlation ID/,
    /^An error occurred while provisioning resources/,
    /^(?:Unhandled exception\. )?System\.IO\.IOException: No space left on device/,
  ]),
  setUpFailure: anyOf([
    /^(?:##\[warning\]|Warning: )?Failed to (?:resolve action download info|download action|download archive)/,
    /^Action '\S+' download has timed out/,
  ]),
  notSetUp: [
    // A step ran, so the runner recovered from the failure that it printed.
    /^##\[group\]Run |^Process completed with exit code/,
    // This is a mistake in the workflow, though the runner reports it as a failed download.
    /Unable to resolve action/i,
  ],
};
