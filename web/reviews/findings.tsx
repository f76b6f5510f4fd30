import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Dismissal, Finding, Review } from "../../src/core/model/review/review.ts";
import { DISMISSAL_REASONS, type Severity } from "../../src/core/model/review/vocabulary.ts";
import { placeOf } from "../../src/core/review/findings/finding.ts";
import { idParam, useRead } from "../api/read.ts";
import { ActionButton, FormButton, perform } from "../ui/action.tsx";
import { Badge, type Look } from "../ui/badge.tsx";
import { Choice, chosen, Options, TextField } from "../ui/form.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Remark } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

const SEVERITIES: Record<Severity, Look> = {
  critical: ["Critical", "alert", "bad"],
  high: ["High", "alert", "bad"],
  medium: ["Medium", "alert", "warn"],
  low: ["Low", "ring", "quiet"],
};

export function useReview(id: string): UseQueryResult<Review> {
  return useRead(["review", id], (client) => client.reviews[":id"].$get(idParam(id)));
}

function Dismiss({ finding }: { finding: Finding }): ReactNode {
  return (
    <FormButton
      label="Dismiss…"
      title="Dismiss this finding"
      button="Dismiss finding"
      submit={(client, { text }) => {
        const json = { reason: chosen(DISMISSAL_REASONS, text("reason")), note: text("note") || null };
        return perform(client.findings[":id"].dismissal.$put({ ...idParam(finding.id), json }));
      }}
    >
      <p className="muted">Later reviews of this repository leave it out, for the whole team.</p>
      <Choice label="Reason" name="reason">
        <Options values={DISMISSAL_REASONS} />
      </Choice>
      <TextField label="Note" name="note" rows={2} />
    </FormButton>
  );
}

function FindingView({
  finding,
  dismissal,
}: {
  finding: Finding;
  dismissal: Dismissal | undefined;
}): ReactNode {
  const { id, severity, category, confidence, description, suggestion } = finding;
  return (
    <li className={dismissal && "muted"}>
      <header>
        <Badge look={dismissal ? ["Dismissed", "stopped", "quiet"] : SEVERITIES[severity]} />
        <span className="mono">{placeOf(finding)}</span>
        <small>
          {category}, {confidence}% sure
        </small>
        <div className="actions">
          {dismissal ? (
            <ActionButton
              label="Take back"
              look="plain"
              call={(client) => client.findings[":id"].dismissal.$delete(idParam(id))}
            />
          ) : (
            <Dismiss finding={finding} />
          )}
        </div>
      </header>
      <Markdown text={description} />
      {dismissal ? (
        <small>
          {dismissal.by}: {dismissal.reason}. {dismissal.note}
        </small>
      ) : (
        suggestion && <Markdown className="muted" text={suggestion} />
      )}
    </li>
  );
}

export function Findings({ review: { repository, findings } }: { review: Review }): ReactNode {
  const query = useRead(["dismissals", repository], (client) =>
    client.dismissals.$get({ query: { repository } }),
  );
  if (findings.length === 0) return <Remark>The review has found nothing.</Remark>;
  return (
    <Loaded query={query} what="the dismissals">
      {(dismissals) => (
        <ul className="stack">
          {findings.map((finding) => (
            <FindingView
              key={finding.id}
              finding={finding}
              dismissal={dismissals.find((each) => each.finding.id === finding.id)}
            />
          ))}
        </ul>
      )}
    </Loaded>
  );
}
