import type { KeyboardEvent, ReactNode, SyntheticEvent } from "react";
import type { MessageView, SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { explain } from "../api/errors.ts";
import { useMessages } from "../api/history.ts";
import { useIsViewer } from "../api/identity.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { Outdated } from "../ui/states.tsx";
import { useDraft } from "./draft.ts";
import "./message-box.css";

const STATES: Record<MessageView["state"], Look> = {
  queued: ["Queued", "clock", "warn"],
  delivered: ["Delivered", "check", "good"],
  dropped: ["Not delivered", "cross", "bad"],
};

function hintFor({ status, paused, turn }: SessionView): string {
  if (isFinal(status)) return "The session has ended, so this cannot be sent.";
  if (paused) return "Delivered once the session is resumed.";
  if (status === "Exited") return "A message restores the session.";
  return turn === "running"
    ? "The agent reads it before anything more is pushed."
    : "Delivered with the next turn.";
}

export function MessageBox({ session }: { session: SessionView }): ReactNode {
  const { draft, write, send } = useDraft(session.id);
  const hasEnded = isFinal(session.status);
  const isViewer = useIsViewer();
  const canSend = draft.text.trim() !== "" && !send.isPending && !hasEnded;

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    if (canSend) send.mutate(draft);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit(event);
  }

  return (
    <div className="message-box">
      <Sent id={session.id} />
      {(hasEnded || isViewer) && draft.text === "" ? (
        <p className="muted">
          {hasEnded
            ? "This session has ended. To go on, spawn a new one."
            : "A viewer can watch, and not send."}
        </p>
      ) : (
        <form onSubmit={submit}>
          <textarea
            aria-label="Message to the agent"
            placeholder="Message the agent…"
            rows={2}
            value={draft.text}
            readOnly={send.isPending}
            onChange={(event) => write(event.target.value)}
            onKeyDown={onKeyDown}
          />
          <small>{hintFor(session)}</small>
          <div className="actions">
            {session.turn === "running" && !session.paused && (
              <button
                type="button"
                className="button"
                title="Stop the running turn, and go on with this message"
                disabled={!canSend}
                onClick={() => send.mutate({ ...draft, interrupt: true })}
              >
                Interrupt
              </button>
            )}
            <button type="submit" className="button primary" title="Ctrl+Enter or ⌘Enter" disabled={!canSend}>
              Send
            </button>
          </div>
        </form>
      )}
      {send.error && (
        <p className="problem" role="alert">
          Not sent: {explain(send.error)}
        </p>
      )}
    </div>
  );
}

/** People's messages that the agent does not have, and those that it got last. The rest are in the transcript. */
function Sent({ id }: { id: string }): ReactNode {
  const query = useMessages(id);
  const written = query.data?.filter(({ source }) => source === "person") ?? [];
  const lastDelivery = written.findLast(({ state }) => state === "delivered")?.delivered_at;
  const shown = written.filter(
    ({ state, delivered_at }) => state !== "delivered" || delivered_at === lastDelivery,
  );

  return (
    <>
      <Outdated query={query} what="the messages" />
      <ul className="sent" aria-label="Messages" aria-live="polite">
        {shown.map(({ id, text, state }) => (
          <li key={id}>
            <span title={text}>{text}</span>
            <Badge look={STATES[state]} />
          </li>
        ))}
      </ul>
    </>
  );
}
