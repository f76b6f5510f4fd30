import type { ReactNode } from "react";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import type { EventType } from "../../src/core/model/event/types.ts";
import { STATUSES } from "../../src/core/model/status.ts";
import { useEvents } from "../api/history.ts";
import { statusLook } from "../sessions/badges.tsx";
import type { Tone } from "../ui/icon.tsx";
import { Log } from "../ui/log.tsx";
import { Outdated, Unread } from "../ui/states.tsx";
import { Prose } from "../ui/text.tsx";
import { Clock, formatDay } from "../ui/time.tsx";
import "./timeline.css";

const TONES: Partial<Record<EventType, Tone>> = {
  SessionWorking: "busy",
  SessionExited: "bad",
  PrCreated: "busy",
  PrMerged: "merged",
  CiPassing: "good",
  CiFailing: "bad",
  CiFixFailed: "bad",
  ReviewApproved: "good",
  MergeReady: "good",
  MergeConflicts: "bad",
};

export function Timeline({ id, pullUrl }: { id: string; pullUrl: string | null }): ReactNode {
  const query = useEvents(id);
  if (!query.data) return <Unread query={query} what="the timeline" />;

  // Activity changes many times a turn, and would bury the rest.
  const events = query.data.filter(({ event_type }) => event_type !== "ActivityChanged");
  return (
    <>
      <Outdated query={query} what="the timeline" />
      <Log label="Timeline" items={events}>
        {(event, index) => (
          <Happening key={event.id} event={event} previous={events[index - 1]} pullUrl={pullUrl} />
        )}
      </Log>
    </>
  );
}

/** Which rule acted, and on what. */
function reasonOf({ data: { reaction, action, reason } }: StoredEvent): string | null {
  if (typeof reaction !== "string" || typeof action !== "string") return null;
  if (typeof reason === "string") return `Because: ${reason}`;
  return `Reaction ${reaction}: ${action.replaceAll("_", " ")}`;
}

interface HappeningProps {
  event: StoredEvent;
  previous?: StoredEvent;
  pullUrl: string | null;
}

function Happening({ event, previous, pullUrl }: HappeningProps): ReactNode {
  const day = formatDay(event.timestamp);
  const status = event.event_type === "StatusChanged" && STATUSES.find((each) => each === event.data.to);
  const tone = TONES[event.event_type] ?? (event.priority === "Info" ? "quiet" : "warn");
  const reason = reasonOf(event);
  return (
    <>
      {(!previous || formatDay(previous.timestamp) !== day) && <h2 className="day">{day}</h2>}
      <div className="happening" data-tone={tone}>
        <Clock at={event.timestamp} />
        {status ? (
          <p className="muted">Status: {statusLook({ status, pr_url: pullUrl })[0]}</p>
        ) : (
          <p>
            <Prose text={event.message} />
            {reason && <small>{reason}</small>}
          </p>
        )}
      </div>
    </>
  );
}
