/** Finds out how a session, an issue or a pull request stands, in whichever project or repository it is. */
import { type Awaited, type Dependency, type IssueRef, isOpen, keyOf } from "../../core/model/live/order.ts";
import { hostIn } from "../../core/model/live/place.ts";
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
import { resolveSession } from "../../store/sessions/references.ts";
import { connectTracker } from "../../trackers/index.ts";
import type { IssueStanding, Tracker } from "../../trackers/tracker.ts";
import { presentView } from "../present-view.ts";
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

/** The session that this one is stacked on, unless the work has moved on from there or is about to. */
export function parentIdOf({ dependencies }: SessionView): string | undefined {
  return dependencies?.find((each) => each.is_stack && isOpen(each))?.session_id ?? undefined;
}

/** A pull request outlasts a killed session. Another session may have adopted it, or a person may have merged it. */
async function afterKill(writer: Writer, killed: SessionView): Promise<SessionView> {
  const ref = refAt(killed.pr_url ?? "");
  if (!killed.pr_url || !ref) return killed;
  const last = await resolveSession(writer.store, killed.pr_url, killed.project_id, "read").catch(
    () => killed,
  );
  if (last.status !== "Killed") return last;
  const pull = await findIssue(writer, { ref, since: Date.now(), withBlockers: false });
  return pull?.state === "done" ? { ...last, status: "Merged" } : killed;
}

/** The session on which it now depends whether this one's work gets into the base. Work that was merged into its parent is part of that. */
export async function carrierOf(writer: Writer, id: string): Promise<SessionView | undefined> {
  const known = await presentView(writer, id);
  const view = known?.status === "Killed" ? await afterKill(writer, known) : known;
  const parentId = view?.status === "Merged" && parentIdOf(view);
  return parentId ? carrierOf(writer, parentId) : view;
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
  return dependencies.filter(isOpen).flatMap(({ session_id: session, url }): Awaited[] => {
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
  const carriers = await Promise.all(
    (report?.sessions ?? []).map(
      async (each) => (each.archived_at && (await carrierOf(writer, each.id))) || each,
    ),
  );
  const live = carriers.filter(({ archived_at }) => !archived_at);
  return {
    dependency: { ...about, ...verdictOnIssue(report, carriers) },
    further: [
      ...live.map(({ id }) => ({ session: id })),
      ...(report?.blockers.map((issue) => ({ issue })) ?? []),
    ],
  };
}
