import { Link } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { ReviewSummary } from "../../src/core/model/review/review.ts";
import { useRead } from "../api/read.ts";
import { useRowKeys } from "../sessions/keys.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { Cost } from "../ui/cost.tsx";
import { Page } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { Age } from "../ui/time.tsx";

function verdictOf({ finding_count: all, blocking_count: blocking }: ReviewSummary): Look {
  if (blocking > 0) return [`${all}, of which ${blocking} high or critical`, "alert", "bad"];
  return all > 0 ? [String(all), "alert", "warn"] : ["None", "passed", "good"];
}

const COLUMNS: Column<ReviewSummary>[] = [
  {
    name: "Branch",
    cell: ({ id, branch, repository }) => (
      <>
        <Link to="/reviews/$id" params={{ id }} data-row>
          {branch || id}
        </Link>
        <small>{repository}</small>
      </>
    ),
  },
  { name: "Findings", cell: (review) => <Badge look={verdictOf(review)} /> },
  { name: "Round", kind: "number", cell: ({ round }) => round },
  { name: "Cost", kind: "number", cell: ({ cost_usd }) => <Cost usd={cost_usd} /> },
  { name: "When", kind: "number", cell: ({ created_at }) => <Age at={created_at} /> },
];

export function ReviewsPage(): ReactNode {
  const query = useRead(["reviews"], (client) => client.reviews.$get({ query: { limit: "200" } }));
  useRowKeys();
  return (
    <Page title="Reviews">
      <LoadedTable label="Reviews" query={query} columns={COLUMNS}>
        <Notice title="No reviews yet">
          <p>
            Run <code>rondo review</code> in a checkout, or comment <code>/rondo review</code> on a pull
            request.
          </p>
        </Notice>
      </LoadedTable>
    </Page>
  );
}
