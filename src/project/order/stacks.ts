import { type Dependency, isOpen, keyOf, type Order } from "../../core/model/live/order.ts";
import { Refusal } from "../../core/model/refusal.ts";
import type { SessionView, SpawnRequest } from "../../core/model/session/session.ts";
import { newStack, nextParentId } from "../../core/purposes/change/stack/stack.ts";
import { tipOf } from "../../core/purposes/change/state/change.ts";
import type { Stack, StackParent } from "../../core/purposes/change/state/stack.ts";
import type { Writer } from "../writer.ts";
import { carrierOf, findIssue, onSession, parentIdOf } from "./lookup.ts";

function parentFrom(writer: Writer, view: SessionView): StackParent {
  const live = writer.sessions.change(view.id);
  return {
    ...onSession(view.id, view),
    branch: view.branch,
    base: view.base ?? writer.settings.default_branch,
    head: live ? tipOf(live.purpose) : null,
    below: parentIdOf(view),
    ...(view.status === "Done" && view.answer === null && { isHandedOver: true }),
  };
}

/** The session of this project that makes the change which is waited for. */
async function makerOf(writer: Writer, { on }: Dependency): Promise<SessionView | undefined> {
  const report =
    "issue" in on ? await findIssue(writer, { ref: on.issue, since: Date.now(), withBlockers: false }) : null;
  const onPull = "issue" in on && report?.isPull ? writer.sessions.liveWith("pr_number", on.issue.id) : [];
  const ids = "session" in on ? [on.session] : [...onPull, ...(report?.sessions.map(({ id }) => id) ?? [])];
  const views = await Promise.all(ids.map((id) => carrierOf(writer, id)));
  return views.find(
    (view) =>
      view?.project_id === writer.projectId &&
      !view.branch.startsWith("refs/") &&
      (!report?.isPull || view.pr_url === report.url),
  );
}

/** Takes the one dependency that the work can be built on out of its order. The others are still waited for. */
export async function stackIn(
  writer: Writer,
  order: Order | undefined,
): Promise<{ order?: Order; stack?: Stack }> {
  if (!order)
    throw new Refusal(400, "Invalid stack: there is nothing to stack on. Name a session with `--after`");
  const found: { dependency: Dependency; parent: StackParent }[] = [];
  for (const dependency of order.dependencies) {
    const view = await makerOf(writer, dependency);
    if (view) found.push({ dependency, parent: parentFrom(writer, view) });
  }
  const unmerged = found.filter(({ parent }) => parent.state === "waiting" || parent.isHandedOver);
  const [chosen, another] = unmerged.length > 0 ? unmerged : found.slice(0, 1);
  if (another) {
    const names = unmerged.map(({ parent }) => parent.name).join(" and ");
    throw new Refusal(
      400,
      `Invalid stack: it can be built on only one of ${names}. Stack those on each other first`,
    );
  }
  if (!chosen && !order.dependencies.some(isOpen)) return { order };
  if (!chosen) {
    const names = order.dependencies
      .filter(isOpen)
      .map(({ name }) => name)
      .join(", ");
    throw new Refusal(
      400,
      `Invalid stack: no session of ${writer.settings.name} has a branch for ${names}. Leave \`--stack\` out to wait for the merge`,
    );
  }
  const dependencies = order.dependencies.filter((each) => each !== chosen.dependency);
  return {
    stack: newStack(chosen.parent),
    order:
      dependencies.length > 0
        ? { ...order, dependencies, stackedOn: keyOf(chosen.dependency.on) }
        : undefined,
  };
}

/**
 * Without a forge, no merge can be seen, and finished work stays on its branch. Work that comes after one session of
 * the project therefore waits for its end, and is then built on that branch.
 */
export async function withoutForge(
  writer: Writer,
  order: Order | undefined,
  { base, stack }: Pick<SpawnRequest, "base" | "stack">,
): Promise<{ order?: Order; stack?: Stack }> {
  const [only, other] = order?.dependencies ?? [];
  const isPlain = !writer.settings.scm_config && !base && stack !== false;
  const view = isPlain && only && !other ? await makerOf(writer, only) : undefined;
  return { order, ...(view && { stack: newStack(parentFrom(writer, view)) }) };
}

export async function readParent(writer: Writer, sessionId: string): Promise<void> {
  const stack = writer.sessions.change(sessionId)?.purpose.stack;
  if (!stack) return;
  const id = nextParentId(stack) ?? stack.parent.on.session;
  const view = await carrierOf(writer, id);
  const parent = view
    ? parentFrom(writer, view)
    : { ...stack.parent, below: undefined, ...onSession(id, view) };
  writer.apply(sessionId, { type: "parent_read", parent });
}
