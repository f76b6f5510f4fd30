import { useParams } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { Dropped, Review } from "../../src/core/model/review/review.ts";
import { placeOf } from "../../src/core/review/findings/finding.ts";
import { describeFiles } from "../../src/core/review/findings/summary.ts";
import { Cost } from "../ui/cost.tsx";
import { Fold } from "../ui/fold.tsx";
import { SessionLink } from "../ui/links.tsx";
import { Page, PageOf, Remark, Section } from "../ui/page.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Age } from "../ui/time.tsx";
import { Findings, useReview } from "./findings.tsx";

const DROPPED: Column<Dropped>[] = [
  { name: "Finding", cell: ({ description }) => description },
  { name: "Place", cell: (finding) => <span className="mono">{placeOf(finding)}</span> },
  { name: "Why", cell: ({ stage, reason }) => `${stage}: ${reason}` },
];

function Lead({ review }: { review: Review }): ReactNode {
  const { repository, round, cost_usd, created_at, session_id } = review;
  return (
    <>
      <span>{repository}</span>
      <span>Round {round}</span>
      <span>{describeFiles(review)}</span>
      {cost_usd !== null && <Cost usd={cost_usd} />}
      <Age at={created_at} />
      <SessionLink id={session_id}>Session</SessionLink>
    </>
  );
}

export function ReviewPage(): ReactNode {
  const query = useReview(useParams({ from: "/reviews/$id" }).id);
  return (
    <PageOf query={query} what="the review">
      {(review) => (
        <Page
          title={`Review of ${review.branch || review.ref}`}
          lead={<Lead review={review} />}
          query={query}
        >
          {review.warnings.length > 0 && <Remark>{review.warnings.join(" ")}</Remark>}
          <Section title="Findings" count={review.findings.length}>
            <Findings review={review} />
          </Section>
          {review.dropped.length > 0 && (
            <div className="inset">
              <Fold summary={`Left out by the filters: ${review.dropped.length}`}>
                {() => (
                  <Table
                    label="Left out"
                    rows={review.dropped}
                    keyOf={(_, index) => index}
                    columns={DROPPED}
                  />
                )}
              </Fold>
            </div>
          )}
        </Page>
      )}
    </PageOf>
  );
}
