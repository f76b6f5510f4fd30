import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Outdated, Unread } from "./states.tsx";
import { useTitle } from "./title.ts";
import "./page.css";

interface PageProps {
  title: string;
  /** Under the title. */
  lead?: ReactNode;
  actions?: ReactNode;
  /** For the browser's tab, where it differs. */
  tabTitle?: string;
  /** What it shows, if that is one thing. */
  query?: UseQueryResult<unknown>;
  children?: ReactNode;
}

export function Page({ title, lead, actions, tabTitle = title, query, children }: PageProps): ReactNode {
  useTitle(tabTitle);
  return (
    <main className="page">
      <header className="page-heading">
        <h1>{title}</h1>
        {actions && <div className="actions">{actions}</div>}
        {lead && <div className="page-lead">{lead}</div>}
      </header>
      {query && <Outdated query={query} what="this page" />}
      {children}
    </main>
  );
}

/** For a page whose title is among the data. */
export function PageOf<Data>(props: {
  query: UseQueryResult<Data>;
  what: string;
  children(data: Data): ReactNode;
}): ReactNode {
  const { query, what, children } = props;
  if (query.data !== undefined) return children(query.data);
  return (
    <main>
      <Unread query={query} what={what} />
    </main>
  );
}

interface SectionProps {
  title: string;
  count?: number;
  actions?: ReactNode;
  children: ReactNode;
}

export function Section({ title, count, actions, children }: SectionProps): ReactNode {
  return (
    <section className="section" aria-label={title}>
      <header>
        <h2>
          {title} {count !== undefined && <span className="muted">{count.toLocaleString()}</span>}
        </h2>
        {actions && <div className="actions">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

export function Remark({ children }: { children: ReactNode }): ReactNode {
  return <p className="inset muted">{children}</p>;
}
