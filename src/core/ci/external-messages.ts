import { anyOf } from "./lines/clues.ts";
import type { CiMessages } from "./triage.ts";

const NOTHING = /(?!)/;

/**
 * How CI systems that belong to no forge report trouble of their own. The messages count only at the start of a line,
 * where a test that quotes them does not put them.
 */
export const EXTERNAL_MESSAGES: CiMessages = {
  label: /^(?:(?:ERROR|FATAL|Caused(?: by)?|Also): +)+/,
  billing: NOTHING,
  outage: anyOf([
    // Jenkins
    /^Agent went offline during the build|^hudson\.remoting\.(?:ChannelClosed|RequestAborted)Exception\b/,
    /^org\.jenkinsci\.plugins\.workflow\.support\.steps\.AgentOfflineException\b/,
    // Buildkite
    /^Exited with status -1 \(agent lost\)/,
  ]),
  setUpFailure: NOTHING,
  notSetUp: [],
};
