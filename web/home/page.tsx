import { type ReactNode, useState } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { useDecisions } from "../api/decisions.ts";
import { useSessions } from "../api/sessions.ts";
import { DecisionRow } from "../decisions/row.tsx";
import { useRowKeys } from "../sessions/keys.ts";
import { SessionRow } from "../sessions/row.tsx";
import { Page, Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { FilterChoices, FilteredSessions, useHomeFilter } from "./filter.tsx";
import { FirstRun } from "./first-run.tsx";
import { needsOf, type RankedNeed } from "./needs.ts";
import { PauseButton, Pauses } from "./pauses.tsx";
import { byStage } from "./stages.ts";

const ENDED_AT_FIRST = 10;

export function HomePage(): ReactNode {
  const sessions = useSessions();
  const decisions = useDecisions();
  const needs = needsOf(decisions.data ?? [], sessions.data ?? []);
  const isNew = sessions.data?.length === 0 && decisions.data?.length === 0;
  const title = isNew ? "Get started" : "Home";
  const tabTitle = needs.length > 0 ? `(${needs.length}) Needs you` : title;
  const actions = (
    <>
      <FilterChoices />
      <PauseButton />
    </>
  );
  const heading = { title, tabTitle, actions: !isNew && actions };
  const filter = useHomeFilter();
  useRowKeys();

  if (filter) {
    return (
      <Page {...heading}>
        <Pauses />
        <FilteredSessions filter={filter} />
      </Page>
    );
  }
  return (
    <Page {...heading}>
      <Pauses />
      <Loaded query={sessions} what="the sessions">
        {(all) => (
          <>
            <Loaded query={decisions} what="the decisions">
              {() => (isNew ? <FirstRun /> : <Needs needs={needs} />)}
            </Loaded>
            {byStage(all).map(
              ([stage, some]) => some.length > 0 && <Stage key={stage} title={stage} sessions={some} />,
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Needs({ needs }: { needs: RankedNeed[] }): ReactNode {
  return (
    <Section title="Needs you" count={needs.length}>
      {needs.length === 0 && <Remark>Nothing needs you right now.</Remark>}
      <ul>
        {needs.map((need) =>
          "decision" in need ? (
            <DecisionRow key={need.id} decision={need.decision} />
          ) : (
            <SessionRow key={need.id} session={need.session} />
          ),
        )}
      </ul>
    </Section>
  );
}

function Stage({ title, sessions }: { title: string; sessions: SessionView[] }): ReactNode {
  const [isWhole, setWhole] = useState(title !== "Ended");
  const shown = isWhole ? sessions : sessions.slice(0, ENDED_AT_FIRST);
  return (
    <Section title={title} count={sessions.length}>
      <ul>
        {shown.map((session) => (
          <SessionRow key={session.id} session={session} />
        ))}
      </ul>
      {sessions.length > shown.length && (
        <button type="button" className="button plain" onClick={() => setWhole(true)}>
          Show {sessions.length - shown.length} more
        </button>
      )}
    </Section>
  );
}
