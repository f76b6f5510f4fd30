import type { ReactNode } from "react";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Activity, Status } from "../../src/core/model/status.ts";
import { useProjects } from "../api/projects.ts";
import type { Look } from "../ui/badge.tsx";
import { OutsideLink } from "../ui/text.tsx";

const STATUS_LOOKS: Record<Status, Look> = {
  Spawning: ["Spawning", "ring", "quiet"],
  Working: ["Working", "half", "busy"],
  PrDraft: ["Draft", "ring", "quiet"],
  PrOpen: ["PR open", "clock", "busy"],
  CiPassing: ["CI passing", "passed", "good"],
  CiFailed: ["CI failed", "alert", "bad"],
  CiFixSent: ["CI fix sent", "clock", "busy"],
  CiFixFailed: ["CI fix failed", "alert", "bad"],
  ReviewPending: ["Review pending", "clock", "warn"],
  ChangesRequested: ["Changes requested", "alert", "warn"],
  Approved: ["Approved", "passed", "good"],
  MergeConflicts: ["Merge conflicts", "alert", "bad"],
  Merged: ["Merged", "passed", "merged"],
  Done: ["Done", "passed", "merged"],
  Exited: ["Exited", "alert", "bad"],
  Killed: ["Killed", "stopped", "quiet"],
};

export function statusLook({ status, pr_url }: { status: Status; pr_url: string | null }): Look {
  const [label, ...rest] = STATUS_LOOKS[status];
  return [label.replace("PR", wordsAt(pr_url).short), ...rest];
}

export const CI_LOOKS: Record<NonNullable<SessionView["ci"]>, Look> = {
  pending: ["Pending", "dots", "quiet"],
  passing: ["Passing", "check", "good"],
  failing: ["Failing", "cross", "bad"],
};

export const REVIEW_LOOKS: Record<NonNullable<SessionView["review"]>, Look> = {
  pending: ["Pending", "dots", "quiet"],
  approved: ["Approved", "check", "good"],
  changes_requested: ["Changes requested", "cross", "warn"],
};

export const ACTIVITY_LABELS: Record<Activity, string> = {
  Active: "Active",
  Ready: "Ready",
  Idle: "Idle",
  WaitingInput: "Waiting for input",
  Blocked: "Blocked",
  Exited: "Exited",
};

/** A project that has left the configuration is known only by its id. */
export function ProjectName({ id }: { id: string }): ReactNode {
  return <span>{useProjects().data?.find((project) => project.id === id)?.name ?? id}</span>;
}

export function PullLink({
  session: { pr_number, pr_url },
}: {
  session: Pick<SessionView, "pr_number" | "pr_url">;
}): ReactNode {
  return (
    pr_number !== null && <OutsideLink href={pr_url}>{wordsAt(pr_url).reference(pr_number)}</OutsideLink>
  );
}
