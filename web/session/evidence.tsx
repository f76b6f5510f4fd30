import type { ReactNode } from "react";
import type { Evidence, EvidenceRow, ShownFinding } from "../../src/core/model/evidence/evidence.ts";
import { findingPlace, isStop } from "../../src/core/model/evidence/finding.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { each, Prose } from "../ui/text.tsx";

const LOOKS: Record<EvidenceRow["state"], Look> = {
  good: ["In order", "passed", "good"],
  attention: ["Needs a look", "alert", "warn"],
  neutral: ["For information", "ring", "quiet"],
};

function drawFinding(finding: ShownFinding): ReactNode {
  const { reason, agent_reason, accepted_by } = finding;
  const look: Look = accepted_by
    ? [`Accepted by ${accepted_by}`, "passed", "quiet"]
    : ["Stop", "stopped", "warn"];
  return (
    <li>
      <header>
        <Badge look={isStop(finding) ? look : ["Note", "ring", "quiet"]} />
        <code>{findingPlace(finding)}</code>
      </header>
      <p>
        <Prose text={reason} />
      </p>
      {agent_reason && (
        <p className="muted">
          The agent's reason: <Prose text={agent_reason} />
        </p>
      )}
    </li>
  );
}

/** The same block as on the pull request. */
export function EvidenceBlock({ evidence: { commit, rows, findings } }: { evidence: Evidence }): ReactNode {
  return (
    <section className="evidence" aria-label="Evidence">
      <h2>
        Evidence for <code>{commit.slice(0, 7)}</code>
      </h2>
      <dl>
        {rows.map(({ name, state, text }) => (
          <div key={name}>
            <dt>
              <Badge look={LOOKS[state]} subject={name} />
            </dt>
            <dd>
              <Prose text={text} />
            </dd>
          </div>
        ))}
      </dl>
      {findings.length > 0 && <ul className="stack flush">{each(findings, drawFinding)}</ul>}
    </section>
  );
}
