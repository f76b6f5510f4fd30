import type { Vetting } from "../../src/core/model/evidence/evidence.ts";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome, PublishStep, Said } from "../../src/core/model/protocol/report.ts";
import { listed } from "../../system/git/names.ts";
import type { Launch } from "../agents/agent.ts";
import type { RepositoryCustoms } from "../workspaces/repository/customs.ts";
import type { Rules, Workspace } from "../workspaces/workspace.ts";

export interface Program extends Launch {
  /** What it is, for people. Without it, nothing is said of a program that passes in silence. */
  title?: string;
  input?: string;
  /** Gets the output in whole lines, also of a program that passes. */
  onLines?: (lines: string) => void;
}

/** Runs what the repository controls, as the agent would. Each resolves to null for a pass, and else to the output. */
export interface Bench {
  run(program: Program): Promise<string | null>;
  runShell(purpose: string, line: string): Promise<string | null>;
  notice(text: string): void;
  /** The secret values that the runner knows. */
  secrets(): string[];
  /** Whether the runner has heard of a message that the agent has not taken. */
  hasWaitingMessage(): boolean;
}

/** The output of a program that has run out of time says this. */
export const TIMED_OUT = "It was stopped after the check_timeout";

/** What the steps of one attempt to publish work with. */
export interface Publication {
  workspace: Workspace;
  spec: TurnSpec;
  bench: Bench;
  rules: Rules;
  /** The git settings that hold a command to `rules`, where the workspace's own would not. */
  overrides: string[];
  /** The tips of the base and of the session's branch on the remote, as last fetched. */
  base: string;
  remoteTip: string | null;
  /** The tips that the base has lost to a forced push during the session. */
  purgedTips: string[];
  customs: RepositoryCustoms;
  /** Empty until the agent has run. */
  said: Said;
  /** What the steps have found out so far, and the commit that the guard has seen last. */
  vetting: Vetting;
  guarded?: string;
}

/** A failed check of the project has no `step` or `reason`. Otherwise `output` is the reason plus a program's output. */
export type Complaint = Omit<Extract<Outcome, { kind: "check_failed" }>, "kind" | "work" | keyof Said>;

/** Why the work does not go on, and who has to deal with that. */
export type Stop =
  | ({ to: "agent" } & Complaint)
  | { to: "agent"; conflicts: string[]; rebase?: Extract<Outcome, { kind: "diverged" }>["rebase"] }
  | { to: "agent"; once: "guard" | "proof"; message: string }
  | { to: "agent"; isPostponed: true }
  | { to: "person"; reason: string; lostTasks?: true };

/** Resolves to null when it passes. */
export type PublicationStep = (publication: Publication) => Promise<Stop | null>;

const COMMANDS: Record<PublishStep, string> = { commit: "git commit", history: "git push", push: "git push" };

/** `words` are those of a hook, of git or of the remote, which the agent is given as data. */
export function complaintOf(step: PublishStep, reason: string, words = ""): Complaint {
  return { step, command: COMMANDS[step], reason, output: `${reason}\n\n${words}`.trim() };
}

export function refusedBy(step: PublishStep, reason: string, words = ""): Stop {
  return { to: "agent", ...complaintOf(step, reason, words) };
}

/** Null where there is no reason. Several go to the agent together, since each turn costs one of its tries. */
export function toAgent(step: PublishStep, ...reasons: (string | null)[]): Stop | null {
  const reason = reasons.filter((each) => each !== null).join("\n\n");
  return reason === "" ? null : refusedBy(step, reason);
}

/** A reason with its items under it, one to a line. Null when there are no items. */
export function reasonFor(text: string, items: string[]): string | null {
  return items.length > 0 ? `${text}\n${listed(items)}` : null;
}

export function short(commit: string): string {
  return commit.slice(0, 12);
}
