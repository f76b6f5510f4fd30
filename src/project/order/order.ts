/** Works out what a new session comes after, and reads that again while the session waits. */
import type { Issue } from "../../core/model/issue.ts";
import {
  type Awaited,
  type Dependency,
  type IssueRef,
  keyOf,
  type Order,
} from "../../core/model/live/order.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { MAX_DEPENDENCIES } from "../../core/model/session/dependency.ts";
import { openOrder } from "../../core/session/holds/dependencies.ts";
import { nameOf, refAt } from "../../core/session/holds/mentions.ts";
import { projectObject } from "../../durable/remote.ts";
import { errorMessage, isTransient } from "../../retry/transient.ts";
import { dependentsOf } from "../../store/sessions/dependents.ts";
import { trackerOf } from "../services.ts";
import type { Writer } from "../writer.ts";
import { findCycle } from "./cycles.ts";
import { blockersOf, findIssue, lookUp } from "./lookup.ts";

type Wanted = Pick<Dependency, "on" | "isStated">;

function wantedOf(given: Awaited[], stated: IssueRef[]): Wanted[] {
  const all: Wanted[] = [
    ...stated.map((issue) => ({ on: { issue }, isStated: true as const })),
    ...given.map((on) => ({ on })),
  ];
  return [...new Map(all.map((each) => [keyOf(each.on), each])).values()];
}

/** In "depends on UTF-8", the name only looks like the key of an issue. */
function isMisread({ on, isStated, url }: Dependency, home?: IssueRef): boolean {
  if (!isStated || url !== null || !("issue" in on) || on.issue.repository) return false;
  return on.issue.id.split("-")[0] !== home?.id.split("-")[0];
}

/** What cannot be read is not met. Null for words that turn out to name no issue. */
async function read(
  writer: Writer,
  { on, isStated }: Wanted,
  since: number,
  home?: IssueRef,
  known?: Dependency,
): Promise<Dependency | null> {
  try {
    const dependency = {
      ...(await lookUp(writer, on, { since, withBlockers: false }, home)).dependency,
      isStated,
    };
    return isMisread(dependency, home) ? null : dependency;
  } catch (error) {
    const name = "session" in on ? on.session : nameOf(on.issue, home);
    const state = isTransient(error) ? "waiting" : "dead";
    const doubt = `cannot be read: ${errorMessage(error).replace(/\.$/, "")}`;
    return { on, isStated, name, title: known?.title ?? null, url: known?.url ?? null, state, doubt };
  }
}

function describeCycle(names: string[], home?: IssueRef): string {
  const own = home ? nameOf(home, home) : "this session";
  return [own, ...names, own].join(" → ");
}

/** Undefined when it has nothing to wait for. It refuses a cycle. */
export async function orderFor(
  writer: Writer,
  issue: Issue | null,
  after: Awaited[] = [],
): Promise<Order | undefined> {
  const home = (issue && refAt(issue.url)) ?? undefined;
  const wanted = wantedOf(after, issue ? await blockersOf(trackerOf(writer), issue) : []);
  if (wanted.length > MAX_DEPENDENCIES)
    throw new Refusal(400, `It would wait for ${wanted.length} others, and the most is ${MAX_DEPENDENCIES}`);

  const dependencies: Dependency[] = [];
  for (const each of wanted) {
    const cycle = home && (await findCycle(writer, each.on, [{ issue: home }], home));
    if (cycle)
      throw new Refusal(409, `These would wait for each other for ever: ${describeCycle(cycle, home)}`);
    const dependency = await read(writer, each, Date.now(), home);
    if (dependency?.state === "dead" && !dependency.isStated)
      throw new Refusal(409, `It cannot come after ${dependency.name}, which ${dependency.doubt}`);
    if (dependency) dependencies.push(dependency);
  }
  if (dependencies.length === 0) return undefined;
  // It is read once more as soon as it is on record, since one of them may have ended without finding it there.
  return { dependencies, issue: dependencies.some(({ isStated }) => isStated) ? home : undefined, readAt: 0 };
}

/** What the session's own issue names now. While that cannot be read, or is closed, it is what it named before. */
async function statedNow(writer: Writer, { issue, dependencies }: Order): Promise<IssueRef[]> {
  const report =
    issue &&
    (await findIssue(writer, { ref: issue, since: Date.now(), withBlockers: true }).catch(() => null));
  if (report?.state === "open") return report.blockers.slice(0, MAX_DEPENDENCIES);
  return dependencies.flatMap(({ on, isStated }) => (isStated && "issue" in on ? on.issue : []));
}

export async function readDependencies(writer: Writer, sessionId: string): Promise<void> {
  await writer.recorded();
  const session = writer.sessions.get(sessionId);
  const order = session && openOrder(session);
  if (!order) return;
  const { issue: home } = order;
  const given = order.dependencies.filter(({ isStated }) => !isStated).map(({ on }) => on);
  const own: Awaited[] = [{ session: sessionId }, ...(home ? [{ issue: home }] : [])];

  const dependencies: Dependency[] = [];
  for (const wanted of wantedOf(given, await statedNow(writer, order))) {
    if (keyOf(wanted.on) === order.stackedOn) continue;
    const known = order.dependencies.find(({ on }) => keyOf(on) === keyOf(wanted.on));
    const dependency =
      known?.state === "met" ? known : await read(writer, wanted, session.createdAt, home, known);
    if (!dependency) continue;
    // An edit of the issue can close a cycle, and another can open it again.
    const mayBeCycle = dependency.state === "waiting" && (!known || known.state === "dead");
    const cycle = mayBeCycle && (await findCycle(writer, wanted.on, own, home));
    if (cycle)
      dependencies.push({
        ...dependency,
        state: "dead",
        doubt: `waits for this in turn: ${describeCycle(cycle, home)}`,
      });
    else dependencies.push(dependency);
  }
  writer.apply(sessionId, { type: "dependencies_read", dependencies });
}

/** Has the sessions of every project that wait for this one read their dependencies again. */
export async function cueDependents(writer: Writer, sessionId: string): Promise<void> {
  const { env, organizationId, store } = writer;
  const { issue_id, pr_number } = writer.sessions.get(sessionId)?.shown ?? {};
  await writer.recorded();
  const dependents = await dependentsOf(
    store,
    sessionId,
    [issue_id, pr_number?.toString()].flatMap((id) => id ?? []),
  );
  for (const [projectId, some] of Map.groupBy(dependents, ({ project_id }) => project_id))
    await projectObject(env, organizationId, projectId).cueDependents(some.map(({ id }) => id));
}
