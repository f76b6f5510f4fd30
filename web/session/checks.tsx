import type { ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { CheckView } from "../../src/core/model/session/work.ts";
import { stripControl } from "../../src/core/model/text/outside.ts";
import { idParam, useRead } from "../api/read.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { each, isWebAddress, OutsideLink } from "../ui/text.tsx";
import { EvidenceBlock } from "./evidence.tsx";

const STATES: Record<CheckView["state"], Look> = {
  pending: ["Pending", "clock", "quiet"],
  passed: ["Passed", "passed", "good"],
  failed: ["Failed", "alert", "bad"],
  void: ["No result", "stopped", "warn"],
};

const CAUSES: Record<NonNullable<CheckView["cause"]>, string | null> = {
  code: null,
  flaky: "It looks flaky.",
  infrastructure: "It failed for infrastructure, so the agent is not woken.",
  billing: "It failed for billing, so the agent is not woken.",
  base: "It also fails on the base branch, so the agent is not woken.",
};

function drawCheck({ name, source, state, required, url, cause, excerpt }: CheckView): ReactNode {
  return (
    <li>
      <header>
        <Badge look={STATES[state]} />
        <strong>{name}</strong>
        {required && <span className="tag">{source === "project" ? "before the push" : "required"}</span>}
        {isWebAddress(url) && (
          <div className="actions">
            <OutsideLink href={url}>Whole log</OutsideLink>
          </div>
        )}
      </header>
      {cause && CAUSES[cause] && <p className="muted">{CAUSES[cause]}</p>}
      {excerpt && <pre className="excerpt">{stripControl(excerpt)}</pre>}
    </li>
  );
}

export function Checks({ session }: { session: SessionView }): ReactNode {
  return (
    <>
      {session.evidence && <EvidenceBlock evidence={session.evidence} />}
      <CheckList session={session} />
    </>
  );
}

function CheckList({ session: { id, archived_at, detail } }: { session: SessionView }): ReactNode {
  const query = useRead(["checks", id], (client) => client.sessions[":id"].checks.$get(idParam(id)), {
    poll: archived_at === null,
  });
  return (
    <Loaded query={query} what="the checks">
      {(checks) =>
        checks.length > 0 ? (
          <ul className="stack flush">{each(checks, drawCheck)}</ul>
        ) : (
          <Notice title="No checks from CI">
            <p>
              {archived_at
                ? "Checks are shown while a session is live. What the agent was told of them is in the transcript."
                : `They appear once CI reports on the latest push. Now: ${detail}`}
            </p>
          </Notice>
        )
      }
    </Loaded>
  );
}
