import type { Pause } from "../core/model/project/pause.ts";
import { tipOf } from "../core/purposes/change/state/change.ts";
import { type AnySession, withPurpose } from "../core/purposes/index.ts";
import {
  awaitsReview,
  type BrakeLine,
  brakeFacts,
  isInLine,
  lineAfter,
} from "../core/session/holds/brake.ts";
import { openOrder } from "../core/session/holds/dependencies.ts";
import type { BrakeFacts } from "../core/session/step/purpose.ts";
import type { Writer } from "./writer.ts";

/** All that a stacked session reads of its parent. */
function asParent(session: AnySession | undefined): string {
  const change = withPurpose("change", session);
  return JSON.stringify(
    change && [tipOf(change.purpose), change.end?.status, change.base, change.shown.pr_url],
  );
}

/** What the project keeps about work that may not run yet: its pause, the brake's line, and who waits for an issue. */
export class Holds {
  readonly #writer: Writer;
  /** Every decision asks. */
  #pause: Pause | null | undefined;

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  get pause(): Pause | undefined {
    if (this.#pause === undefined) this.#pause = this.#writer.storage.kv.get<Pause | null>("pause") ?? null;
    return this.#pause ?? undefined;
  }

  setPause(pause: Pause | null): void {
    const writer = this.#writer;
    if (JSON.stringify(pause) === JSON.stringify(this.pause ?? null)) return;
    writer.storage.kv.put("pause", pause);
    this.#pause = pause;
    if (writer.isActive) for (const id of writer.sessions.all()) writer.apply(id, { type: "tick" });
  }

  brakeFacts(sessionId: string): BrakeFacts {
    const { sessions } = this.#writer;
    const line = this.#line;
    const others = (): string[] =>
      sessions.all().filter((id) => id !== sessionId && !line.waiting.includes(id));
    return brakeFacts(
      line,
      sessionId,
      Date.now(),
      () => others().filter((id) => awaitsReview(sessions.get(id))).length,
    );
  }

  advanceLine(): void {
    const [next] = this.#line.waiting;
    if (next) this.#writer.apply(next, { type: "tick" });
  }

  /** Runs in the transaction of each decision. */
  hear(session: AnySession, before: AnySession | undefined): void {
    const { storage, outbox, sessions } = this.#writer;
    const hasMoved = session.brake !== before?.brake || isInLine(session) !== isInLine(before);
    if (hasMoved) storage.kv.put("brake", lineAfter(this.#line, session, before, Date.now()));
    const hasMadeRoom =
      (isInLine(before) && !isInLine(session)) || (awaitsReview(before) && !awaitsReview(session));
    if (hasMadeRoom && this.#line.waiting.length > 0) outbox.add({ type: "advance_line" });

    const waits = (each?: AnySession): boolean => each !== undefined && openOrder(each) !== undefined;
    if (waits(session) !== waits(before)) {
      const others = this.#waiting.filter((id) => id !== session.id);
      storage.kv.put("dependents", waits(session) ? [...others, session.id] : others);
    }
    // An issue that others wait for may have had no session until now.
    if (!before && session.shown.issue_id) this.cueIssue(session.shown.issue_id);

    if (!before || asParent(session) === asParent(before)) return;
    for (const sessionId of sessions.liveWith("base", session.branch))
      outbox.add({ type: "read_parent", sessionId }, sessionId);
  }

  /** Has those read again that wait for this issue, or work on it. The caller sends the outbox. */
  cueIssue(id: string): void {
    const { outbox, sessions } = this.#writer;
    for (const sessionId of this.#waiting) {
      const { issue, dependencies = [] } = sessions.get(sessionId)?.order ?? {};
      const isConcerned =
        issue?.id === id || dependencies.some(({ on }) => "issue" in on && on.issue.id === id);
      if (isConcerned) outbox.add({ type: "read_dependencies", sessionId }, sessionId);
    }
  }

  get #line(): BrakeLine {
    return this.#writer.storage.kv.get("brake") ?? { waiting: [], starts: [] };
  }

  get #waiting(): string[] {
    return this.#writer.storage.kv.get("dependents") ?? [];
  }
}
