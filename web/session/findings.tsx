import type { ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { useRead } from "../api/read.ts";
import { Findings, useReview } from "../reviews/findings.tsx";
import { ReviewLink } from "../ui/links.tsx";
import { Remark } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";

function Latest({ id }: { id: string }): ReactNode {
  return (
    <Loaded query={useReview(id)} what="the review">
      {(review) => (
        <div className="flush">
          <Remark>
            From <ReviewLink id={id}>round {review.round} of its review</ReviewLink>.
          </Remark>
          <Findings review={review} />
        </div>
      )}
    </Loaded>
  );
}

export function SessionFindings({ session: { id } }: { session: SessionView }): ReactNode {
  const query = useRead(["reviews", "of", id], (client) =>
    client.reviews.$get({ query: { session_id: id, limit: "1" } }),
  );
  return (
    <Loaded query={query} what="the findings">
      {([latest]) =>
        latest ? (
          <Latest id={latest.id} />
        ) : (
          <Notice title="No review by a model">
            <p>
              With <code>review.in_session</code>, a model reads the work before people do.
            </p>
          </Notice>
        )
      }
    </Loaded>
  );
}
