import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { explain } from "../api/errors.ts";

export function Notice({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <div className="notice">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

interface ReadProps {
  query: UseQueryResult<unknown>;
  /** As in "Loading the sessions". */
  what: string;
}

/** Stands in for something that has not been read: still loading, or failed. */
export function Unread({ query, what }: ReadProps): ReactNode {
  if (!query.isError) return <p className="notice loading">Loading {what}…</p>;
  return (
    <Notice title={`Could not load ${what}`}>
      <p role="alert">{explain(query.error)}</p>
      <button type="button" className="button" onClick={() => query.refetch()}>
        Try again
      </button>
    </Notice>
  );
}

/** Goes beside something that was read, when reading it again has failed. */
export function Outdated({ query, what }: ReadProps): ReactNode {
  if (!query.isError) return null;
  return (
    <p className="outdated" role="alert">
      Could not update {what}: {explain(query.error)}.{" "}
      <button type="button" className="button plain" onClick={() => query.refetch()}>
        Try again
      </button>
    </p>
  );
}

/** The read's data once it is there, with whatever is to be said about loading or failing. */
export function Loaded<Data>({
  query,
  what,
  children,
}: {
  query: UseQueryResult<Data>;
  what: string;
  children(data: Data): ReactNode;
}): ReactNode {
  if (query.data === undefined) return <Unread query={query} what={what} />;
  return (
    <>
      <Outdated query={query} what={what} />
      {children(query.data)}
    </>
  );
}
