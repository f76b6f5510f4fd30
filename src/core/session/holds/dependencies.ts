/** A session waits, with no job, until all that it depends on has merged. */
import { type Dependency, isOpen, keyOf, type Order } from "../../model/live/order.ts";
import type { Need } from "../../model/session/need.ts";
import { isNews } from "../reactions/case.ts";
import type { Reason, Step } from "../step/purpose.ts";
import { emit } from "../step/step.ts";
import { tellPerson } from "../step/tell.ts";
import { hasRunOut, lengthOf, pauseAfter, reached } from "../step/timers.ts";

/** The session's order, while it still waits for something. */
export function openOrder({ order, end }: Pick<Step["session"], "order" | "end">): Order | undefined {
  return !end && order?.dependencies.some(isOpen) ? order : undefined;
}

function described({ name, doubt }: Dependency): string {
  return doubt ? `${name}, which ${doubt}` : name;
}

export function dependencyReason({ dependencies }: Order): Reason {
  return {
    code: "dependency",
    text: `Waiting for ${dependencies.filter(isOpen).map(described).join(", and for ")}`,
  };
}

/** What has died needs a person at once. What is only in doubt needs one after a while. */
function troubled(step: Step, { dependencies, doubtSince }: Order): Dependency[] {
  const dead = dependencies.filter(({ state }) => state === "dead");
  if (dead.length > 0 || doubtSince === undefined || !hasRunOut(step, "doubtfulDependency", doubtSince))
    return dead;
  return dependencies.filter((each) => isOpen(each) && each.doubt);
}

export function dependencyNeed(step: Step, order: Order): Need | undefined {
  const some = troubled(step, order);
  if (some.length === 0) return undefined;
  const summary = `It waits for ${some.map(described).join(", and for ")}`;
  return { reason: "dependency", summary, remedy: { action: "start" } };
}

/** A session's end is a cue, and so is an issue's webhook. These reads find what no cue has brought. */
function nextReadAt(step: Step, { dependencies, issue, readAt }: Order): number {
  if (readAt === 0) return 0;
  const readsTracker = issue !== undefined || dependencies.some(({ on }) => "issue" in on);
  const easing = pauseAfter(
    "dependency",
    readsTracker ? readAt - step.session.createdAt : Number.POSITIVE_INFINITY,
  );
  return readAt + (readsTracker ? Math.max(easing, lengthOf(step, "poll")) : easing);
}

export function watchDependencies(step: Step): void {
  const order = openOrder(step.session);
  if (!order) return;
  const need = dependencyNeed(step, order);
  const fresh = troubled(step, order).filter(({ on, state }) =>
    isNews(step.session, `${state}:${keyOf(on)}`),
  );
  if (need && fresh.length > 0) tellPerson(step, "agent-needs-input", "ReactionEscalated", need);

  if (!reached(step, nextReadAt(step, order))) return;
  order.readAt = step.now;
  step.effects.push({ type: "read_dependencies" });
}

export function onDependenciesRead(step: Step, { dependencies }: { dependencies: Dependency[] }): void {
  const { session } = step;
  const order = openOrder(session);
  if (!order) return;
  order.dependencies = dependencies;
  if (dependencies.some((each) => isOpen(each) && each.doubt)) order.doubtSince ??= step.now;
  else delete order.doubtSince;

  // An issue can get a new session, whose death is then news again.
  const revived = dependencies.filter(({ doubt }) => !doubt).map(({ on }) => `dead:${keyOf(on)}`);
  session.handled = session.handled.filter((id) => !revived.includes(id));
  if (!openOrder(session))
    emit(step, "ReactionTriggered", "It has nothing more to wait for", { reaction: "order" });
}

/** False when it waits for nothing. */
export function waiveDependencies({ session }: Step): boolean {
  const open = openOrder(session)?.dependencies.filter(isOpen) ?? [];
  for (const dependency of open) dependency.state = "waived";
  return open.length > 0;
}
