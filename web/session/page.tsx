import { Link, Navigate, useParams, useSearch } from "@tanstack/react-router";
import { lazy, type ReactNode, Suspense } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { statusOf } from "../api/errors.ts";
import { useSession } from "../api/sessions.ts";
import { Kill, Remedy } from "../sessions/actions.tsx";
import { statusLook } from "../sessions/badges.tsx";
import { NeedText } from "../sessions/need.tsx";
import { Transcript } from "../transcript/transcript.tsx";
import { Badge } from "../ui/badge.tsx";
import { Icon } from "../ui/icon.tsx";
import { Notice, Outdated, Unread } from "../ui/states.tsx";
import { Prose } from "../ui/text.tsx";
import { useTitle } from "../ui/title.ts";
import { Checks } from "./checks.tsx";
import { DiffView } from "./diff.tsx";
import { Facts } from "./facts.tsx";
import { SessionFindings } from "./findings.tsx";
import { MessageBox } from "./message-box.tsx";
import { type Tab, Tabs } from "./tabs.tsx";
import { Timeline } from "./timeline.tsx";
import "./session.css";

const TerminalView = lazy(() => import("../terminal/terminal.tsx"));

function View({ session, tab }: { session: SessionView; tab: Tab | undefined }): ReactNode {
  if (tab === undefined) return <Transcript session={session} />;
  if (tab === "timeline") return <Timeline id={session.id} pullUrl={session.pr_url} />;
  if (tab === "terminal") {
    return (
      <Suspense fallback={<p className="notice loading">Loading the terminal…</p>}>
        <TerminalView session={session} />
      </Suspense>
    );
  }
  const Content = { diff: DiffView, checks: Checks, findings: SessionFindings, details: Facts }[tab];
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section key={tab} className="pane" aria-label={`The session's ${tab}`} tabIndex={0}>
      <Content session={session} />
    </section>
  );
}

export function SessionPage(): ReactNode {
  const { id } = useParams({ from: "/sessions/$id" });
  const { tab } = useSearch({ from: "/sessions/$id" });
  const query = useSession(id);
  const session = query.data;
  useTitle(session?.title ?? id);

  if (!session) {
    const isUnknown = [400, 404].includes(statusOf(query.error) ?? 0);
    return <main>{isUnknown ? <Unknown id={id} /> : <Unread query={query} what="the session" />}</main>;
  }
  // The address may hold a prefix or a pull request's number, but live updates go by the whole id.
  if (session.id !== id)
    return <Navigate to="/sessions/$id" params={{ id: session.id }} search={{ tab }} replace />;
  return (
    <main className="session">
      <div className="session-body">
        <Heading session={session} />
        <Outdated query={query} what="the session" />
        <Tabs id={id} />
        <View session={session} tab={tab} />
        <MessageBox session={session} />
      </div>
      {tab !== "details" && (
        <aside className="session-side" aria-label="Details">
          <Facts session={session} />
        </aside>
      )}
    </main>
  );
}

function Unknown({ id }: { id: string }): ReactNode {
  return (
    <Notice title="Session not found">
      <p>
        This server has no session <code>{id}</code>. Check the link.
      </p>
      <Link to="/">See all sessions</Link>
    </Notice>
  );
}

function Heading({ session }: { session: SessionView }): ReactNode {
  const { attention, answer } = session;
  const detail = answer ? "No change is needed" : session.detail;
  return (
    <header className="session-heading">
      <nav className="crumbs" aria-label="Breadcrumb">
        <Link to="/">Home</Link>
        <Icon shape="chevron" />
        <span>{session.id}</span>
      </nav>
      {!isFinal(session.status) && (
        <div className="actions">
          <Remedy session={session} />
          <Kill session={session} />
        </div>
      )}
      <h1>{session.title}</h1>
      <p className="session-state" role="status" aria-label="Status">
        <Badge look={statusLook(session)} />
        {!attention?.includes(detail) && (
          <span className="muted">
            <Prose text={detail} />
          </span>
        )}
      </p>
      {answer && (
        <p className="session-need answer" role="note" aria-label="Answer">
          <Prose text={answer} />
        </p>
      )}
      {attention && (
        <p className="session-need" role="note" aria-label="Needs you">
          <strong>Needs you</strong> <NeedText session={session} />
        </p>
      )}
    </header>
  );
}
