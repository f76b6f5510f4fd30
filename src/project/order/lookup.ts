/** Finds out how a session, an issue or a pull request stands, in whichever project or repository it is. */
import { type Awaited, type Dependency, type IssueRef, keyOf } from "../../core/model/live/order.ts";
import { hostIn } from "../../core/model/live/place.ts";
import { sessionView } from "../../core/model/live/view.ts";
import type { SessionView } from "../../core/model/session/session.ts";
import { repositoriesOf } from "../../core/model/settings/repositories.ts";
import { hasTracker } from "../../core/model/settings/services/tracker.ts";
import { oneLine } from "../../core/model/text/outside.ts";
import { iso } from "../../core/model/text/time.ts";
import { blockersIn, nameOf, refAt } from "../../core/session/holds/mentions.ts";
import { verdictOnIssue, verdictOnSession } from "../../core/session/holds/verdicts.ts";
import { projectObject } from "../../durable/remote.ts";
import { listProjects } from "../../store/projects/projects.ts";
import { sessionsOnIssue } from "../../store/sessions/dependents.ts";
import { findSession } from "../../store/sessions/sessions.ts";
import { connectTracker } from "../../trackers/index.ts";
import type { IssueStanding, Tracker } from "../../trackers/tracker.ts";
import { findTracker, hostOf } from "../services.ts";
import type { Writer } from "../writer.ts";

const MAX_TITLE = 200;

export interface IssueInquiry {
  ref: IssueRef;
  /** Sessions that ended before this time do not count. */
  since: number;
  withBlockers: boolean;
}

export interface IssueReport extends Omit<IssueStanding, "body"> {
  sessions: SessionView[];
  blockers: IssueRef[];
}

/** What an issue waits for, by its text and by its tracker's own relations. */
export async function blockersOf(
  tracker: Tracker,
  { body, url }: { body: string; url: string },
): Promise<IssueRef[]> {
  const home = refAt(url);
  if (!home) return [];
  const related = (await tracker.blockers(home.id)).flatMap((address) => refAt(address) ?? []);
  const all = [...related, ...blockersIn(body, home)];
  return [...new Map(all.map((issue) => [keyOf({ issue }), issue])).values()];
}

/** With `mayBorrow`, a token of the project's is also tried on a repository that the project does not have. */
function trackersFor(writer: Writer, { repository }: IssueRef, mayBorrow: boolean): Tracker[] {
  const own = findTracker(writer);
  if (!repository)
    return own && !repositoriesOf(writer.settings).some(({ hasIssues }) => hasIssues) ? [own] : [];
  const groups = repository.split("/");
  const place = { repo: groups.pop() ?? "", owner: groups.join("/") };
  return repositoriesOf(writer.settings).flatMap(({ plugin, name, config }) => {
    const source = { plugin, config: name === repository ? config : { ...config, ...place } };
    const isAsked = (name === repository) !== mayBorrow && hasTracker(source);
    return isAsked ? connectTracker(source, hostOf(writer), writer.settings) : [];
  });
}

/** Null when none of this project's trackers and repositories has it. */
export async function reportOnIssue(
  writer: Writer,
  inquiry: IssueInquiry,
  mayBorrow = false,
): Promise<IssueReport | null> {
  const { ref, since, withBlockers } = inquiry;
  for (const tracker of trackersFor(writer, ref, mayBorrow)) {
    const standing = await tracker.standing(ref.id, ref.isPull ?? false);
    // A repository of the same name on another host has other issues.
    if (!standing || hostIn(standing.url) !== ref.host) continue;
    const { body: _body, ...found } = standing;
    const isTracked = !found.isPull && tracker.repository === findTracker(writer)?.repository;
    const projects = isTracked ? writer.settings.sharers.issues : [];
    return {
      ...found,
      sessions: projects.length > 0 ? await sessionsOnIssue(writer.store, projects, ref.id, iso(since)) : [],
      blockers:
        withBlockers && found.state === "open" && !found.isPull ? await blockersOf(tracker, standing) : [],
    };
  }
  return null;
}

/** A project that has the repository is asked before this project's token is tried on it. */
export async function findIssue(writer: Writer, inquiry: IssueInquiry): Promise<IssueReport | null> {
  const { env, organizationId, projectId, store } = writer;
  const own = await reportOnIssue(writer, inquiry);
  if (own) return own;
  const owners = (await listProjects(store)).filter(
    ({ id, repositories }) =>
      id !== projectId && repositories?.some(({ name }) => name === inquiry.ref.repository),
  );
  for (const { id } of owners) {
    const theirs = await projectObject(env, organizationId, id).reportOnIssue(inquiry);
    if (theirs) return theirs;
  }
  return reportOnIssue(writer, inquiry, true);
}

/** A session that a person has merged into the one that it was stacked on has only become part of that. */
export async function carrierOf(writer: Writer, id: string): Promise<SessionView | undefined> {
  const live = writer.sessions.get(id);
  const view = live ? sessionView(live) : await findSession(writer.store, id);
  const parent = view?.dependencies?.find(
    ({ is_stack, state }) => is_stack && state !== "met" && state !== "waived",
  );
  return view?.status === "Merged" && parent?.session_id ? carrierOf(writer, parent.session_id) : view;
}

export function onSession(
  id: string,
  view: SessionView | undefined,
): Dependency & { on: { session: string } } {
  const name = view?.id ?? id;
  return {
    on: { session: name },
    name,
    title: view?.title ?? null,
    url: view?.pr_url ?? null,
    ...verdictOnSession(view),
  };
}

function awaitedBy({ dependencies = [] }: SessionView): Awaited[] {
  return dependencies
    .filter(({ state }) => state === "waiting" || state === "dead")
    .flatMap(({ session_id: session, url }): Awaited[] => {
      const issue = session ? null : refAt(url ?? "");
      return session ? [{ session }] : issue ? [{ issue }] : [];
    });
}

export interface Lookup {
  dependency: Dependency;
  /** What it waits for in turn. Of an issue, that is complete only if it was read `withBlockers`. */
  further: Awaited[];
}

export async function lookUp(
  writer: Writer,
  on: Awaited,
  inquiry: Omit<IssueInquiry, "ref">,
  home?: IssueRef,
): Promise<Lookup> {
  if ("session" in on) {
    const view = await carrierOf(writer, on.session);
    return {
      dependency: onSession(on.session, view),
      further: view && !view.archived_at ? awaitedBy(view) : [],
    };
  }
  const report = await findIssue(writer, { ...inquiry, ref: on.issue });
  const about = {
    on,
    name: nameOf(on.issue, home),
    title: report && oneLine(report.title, MAX_TITLE),
    url: report?.url ?? null,
  };
  const live = report?.sessions.filter(({ archived_at }) => !archived_at) ?? [];
  return {
    dependency: { ...about, ...verdictOnIssue(report, report?.sessions ?? []) },
    further: [
      ...live.map(({ id }) => ({ session: id })),
      ...(report?.blockers.map((issue) => ({ issue })) ?? []),
    ],
  };
}
