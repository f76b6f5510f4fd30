import type { ReactNode } from "react";
import { requesterText } from "../../src/core/model/account/person.ts";
import type { Proof } from "../../src/core/model/evidence/evidence.ts";
import { DEPENDENCY_WORDS } from "../../src/core/model/live/order.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import type { DependencyView } from "../../src/core/model/session/dependency.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { ACTIVITY_LABELS, CI_LOOKS, ProjectName, PullLink, REVIEW_LOOKS } from "../sessions/badges.tsx";
import { Badge, type Look } from "../ui/badge.tsx";
import { Cost } from "../ui/cost.tsx";
import { SessionLink } from "../ui/links.tsx";
import { OutsideLink, Prose } from "../ui/text.tsx";
import { Age, formatDuration } from "../ui/time.tsx";
import { CheckoutPanel } from "./checkout.tsx";

const PROOF_LOOKS: Record<Proof["status"], Look> = {
  proven: ["Proven", "passed", "good"],
  passes_without: ["Passes without the change", "alert", "warn"],
  no_tests: ["No tests", "ring", "quiet"],
  inconclusive: ["Inconclusive", "alert", "warn"],
};

/** Left out when there is nothing to say. */
function Fact({ name, mono, children }: { name: string; mono?: boolean; children: ReactNode }): ReactNode {
  if (children === null || children === false) return null;
  return (
    <>
      <dt>{name}</dt>
      <dd className={mono ? "mono" : undefined}>{children}</dd>
    </>
  );
}

function Dependencies({ name, some }: { name: string; some: DependencyView[] }): ReactNode {
  return (
    <Fact name={name}>
      {some.length > 0 &&
        some.map(({ name: written, session_id, url, title, state }) => (
          <div key={written}>
            {session_id ? (
              <SessionLink id={session_id}>{title ?? written}</SessionLink>
            ) : (
              <OutsideLink href={url}>{title ? `${written} ${title}` : written}</OutsideLink>
            )}{" "}
            <span className="muted">({DEPENDENCY_WORDS[state]})</span>
          </div>
        ))}
    </Fact>
  );
}

function count(value: number): string | null {
  return value > 0 ? value.toLocaleString() : null;
}

function duration(secs: number | null): string | null {
  return secs === null ? null : formatDuration(secs);
}

export function Facts({ session }: { session: SessionView }): ReactNode {
  const { metrics, ci, review, overlaps, shared_terminal, archived_at, proof, dependencies = [] } = session;
  const stops = session.evidence?.open_stops ?? 0;
  const failed = metrics.ci_failures > 0 ? ` (${metrics.ci_failures} failed)` : "";
  return (
    <div className="facts">
      <dl>
        <Fact name="Project">
          <ProjectName id={session.project_id} />
        </Fact>
        <Fact name="Issue">{session.issue_id?.replace(/^(?=\d+$)/, "#") ?? null}</Fact>
        <Fact name="Branch" mono>
          {session.branch}
        </Fact>
        <Fact name="Base" mono>
          {session.base ?? null}
        </Fact>
        <Dependencies name="Stacked on" some={dependencies.filter(({ is_stack }) => is_stack)} />
        <Dependencies name="After" some={dependencies.filter(({ is_stack }) => !is_stack)} />
        <Fact name={wordsAt(session.pr_url).heading}>
          {session.pr_number !== null && <PullLink session={session} />}
        </Fact>
        <Fact name="CI">{ci && <Badge look={CI_LOOKS[ci]} />}</Fact>
        <Fact name="Review">{review && <Badge look={REVIEW_LOOKS[review]} />}</Fact>
        <Fact name="Proof">{proof && <Badge look={PROOF_LOOKS[proof.status]} />}</Fact>
        <Fact name="Guard">{stops > 0 && <Badge look={[`${stops} to accept`, "stopped", "warn"]} />}</Fact>
        <Fact name="Same files as">
          {overlaps.length > 0 &&
            overlaps.map((id) => (
              <div key={id}>
                <SessionLink id={id}>{id}</SessionLink>
              </div>
            ))}
        </Fact>
      </dl>
      <dl>
        <Fact name="Requested by">{session.requested_by ? requesterText(session.requested_by) : null}</Fact>
        <Fact name="Agent">{session.agent_name}</Fact>
        <Fact name="Model">{session.model ?? null}</Fact>
        <Fact name="Role">{session.role}</Fact>
        <Fact name="Activity">{ACTIVITY_LABELS[session.activity]}</Fact>
        <Fact name="Workspace" mono>
          {session.workspace_path}
        </Fact>
        <Fact name="Terminal" mono>
          {shared_terminal && <Prose text={shared_terminal} />}
        </Fact>
      </dl>
      <dl>
        <Fact name="Cost">{session.cost_usd === null ? "Unknown" : <Cost usd={session.cost_usd} />}</Fact>
        <Fact name="Turns">{count(metrics.turns)}</Fact>
        <Fact name="Tokens in">{count(metrics.input_tokens)}</Fact>
        <Fact name="Tokens out">{count(metrics.output_tokens)}</Fact>
        <Fact name="Cache reads">{count(metrics.cache_read_tokens)}</Fact>
        <Fact name="Cache writes">{count(metrics.cache_write_tokens)}</Fact>
        <Fact name="CI runs">{metrics.ci_runs > 0 && `${metrics.ci_runs}${failed}`}</Fact>
        <Fact name="Review rounds">{count(metrics.review_rounds)}</Fact>
      </dl>
      <dl>
        <Fact name="Started">
          <Age at={session.created_at} />
        </Fact>
        <Fact name={archived_at ? "Ended" : "Last active"}>
          <Age at={archived_at ?? session.last_activity_at} />
        </Fact>
        <Fact name={`Time to ${wordsAt(session.pr_url).short}`}>
          {duration(metrics.time_to_first_pr_secs)}
        </Fact>
        <Fact name="Time to merge">{duration(metrics.time_to_merge_secs)}</Fact>
      </dl>
      <CheckoutPanel session={session} />
    </div>
  );
}
