import type { ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Activity, Status } from "../../src/core/model/status.ts";
import { useProjects } from "../api/projects.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { OutsideLink } from "../ui/text.tsx";

const STATUSES: Record<Status, Look> = {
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

const CI: Record<NonNullable<SessionView["ci"]>, Look> = {
  pending: ["Pending", "dots", "quiet"],
  passing: ["Passing", "check", "good"],
  failing: ["Failing", "cross", "bad"],
};

const REVIEWS: Record<NonNullable<SessionView["review"]>, Look> = {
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

export function statusLabel(status: Status): string {
  return STATUSES[status][0];
}

export function StatusBadge({ status }: { status: Status }): ReactNode {
  return <Badge look={STATUSES[status]} />;
}

export function CiBadge({ ci, brief }: { ci: SessionView["ci"]; brief?: boolean }): ReactNode {
  return ci && <Badge look={CI[ci]} subject={brief ? "CI" : undefined} />;
}

export function ReviewBadge({
  review,
  brief,
}: {
  review: SessionView["review"];
  brief?: boolean;
}): ReactNode {
  return review && <Badge look={REVIEWS[review]} subject={brief ? "Review" : undefined} />;
}

/** A project that has left the configuration is known only by its id. */
export function ProjectName({ id }: { id: string }): ReactNode {
  return useProjects().data?.find((project) => project.id === id)?.name ?? id;
}

export function PullLink({ session }: { session: SessionView }): ReactNode {
  return session.pr_number !== null && <OutsideLink href={session.pr_url}>#{session.pr_number}</OutsideLink>;
}
