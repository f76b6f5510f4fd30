import { useNavigate, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { STATUSES } from "../../src/core/model/status.ts";
import { useRead } from "../api/read.ts";
import { useSessions } from "../api/sessions.ts";
import { statusLook } from "../sessions/badges.tsx";
import { SessionRow } from "../sessions/row.tsx";
import { NamedOptions } from "../ui/form.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

const MAX_SHOWN = 200;
const STATUS_CHOICES = STATUSES.map((id) => ({ id, name: statusLook({ status: id, pr_url: null })[0] }));
const PERIODS = [
  { id: "1h", name: "Last hour" },
  { id: "12h", name: "Last 12 hours" },
  { id: "24h", name: "Last 24 hours" },
  { id: "7d", name: "Last 7 days" },
  { id: "30d", name: "Last 30 days" },
];

/** The filters in the address of the home page. They go to the server as they are. */
export interface HomeFilter {
  status?: string;
  since?: string;
}

export function parseHomeFilter({ status, since }: Record<string, unknown>): HomeFilter {
  return { status: status ? String(status) : undefined, since: since ? String(since) : undefined };
}

/** Null while no filter is set. */
export function useHomeFilter(): HomeFilter | null {
  const { status, since } = useSearch({ from: "/" });
  return status || since ? { status, since } : null;
}

interface FilterChoiceProps {
  name: keyof HomeFilter;
  label: string;
  /** What the choice is called that filters nothing. */
  any: string;
  choices: { id: string; name: string }[];
}

function FilterChoice({ name, label, any, choices }: FilterChoiceProps): ReactNode {
  const filter = useHomeFilter();
  const navigate = useNavigate();
  const chosen = filter?.[name];
  return (
    <select
      aria-label={label}
      value={chosen ?? ""}
      onChange={({ target: { value } }) =>
        navigate({ to: "/", search: { ...filter, [name]: value || undefined } })
      }
    >
      <option value="">{any}</option>
      {chosen && !choices.some(({ id }) => id === chosen) && <option>{chosen}</option>}
      <NamedOptions items={choices} />
    </select>
  );
}

export function FilterChoices(): ReactNode {
  return (
    <>
      <FilterChoice name="status" label="Filter by status" any="Any status" choices={STATUS_CHOICES} />
      <FilterChoice name="since" label="Filter by time" any="Any time" choices={PERIODS} />
    </>
  );
}

export function FilteredSessions({ filter }: { filter: HomeFilter }): ReactNode {
  const query = { ...filter, limit: String(MAX_SHOWN) };
  const found = useRead(["filtered", query], (client) => client.sessions.$get({ query }));
  // The list is read again only when a status changes, but the stream keeps these sessions up to date in every detail.
  const streamed = new Map(useSessions().data?.map((session) => [session.id, session]));
  return (
    <Loaded query={found} what="the sessions">
      {(sessions) => (
        <Section title="Sessions" count={sessions.length}>
          {sessions.length === 0 && <Remark>No session fits these filters.</Remark>}
          <ul>
            {sessions.map((session) => (
              <SessionRow key={session.id} session={streamed.get(session.id) ?? session} />
            ))}
          </ul>
          {sessions.length === MAX_SHOWN && <Remark>These are the newest {MAX_SHOWN}.</Remark>}
        </Section>
      )}
    </Loaded>
  );
}
