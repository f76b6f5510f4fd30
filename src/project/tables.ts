import { OUTBOX_CAUSES, OUTBOX_TABLE } from "../durable/outbox.ts";

export const MIGRATIONS = [
  `${OUTBOX_TABLE}
  create table sessions (
    id text primary key,
    ended integer not null,
    branch text not null,
    base text not null,
    head text,
    pr_number integer,
    issue_id text
  );
  create index sessions_by_end on sessions (ended);
  create index sessions_by_branch on sessions (branch);
  create index sessions_by_head on sessions (head);
  create index sessions_by_pull on sessions (pr_number);
  create index sessions_by_issue on sessions (issue_id);
  create table states (session_id text primary key, state text not null) without rowid;

  create table deadlines (session_id text primary key, due_at integer not null) without rowid;
  create index deadlines_by_time on deadlines (due_at);

  create table files (path text not null, session_id text not null, primary key (path, session_id)) without rowid;
  create index files_by_session on files (session_id);

  create table receipts (key text primary key, fingerprint text, value text not null, at integer not null);
  create table answers (key text primary key, entry text not null, at integer not null);
  create table deliveries (seq integer primary key, id text not null, event text not null, at integer not null);
  `,
  `create table backlog (
    key text primary key,
    state text not null,
    issue_id text,
    decision_id text,
    rests_since integer
  );
  create index backlog_by_issue on backlog (issue_id);
  create index backlog_by_decision on backlog (decision_id);
  `,
  `${OUTBOX_CAUSES}
  alter table deadlines add column cause text;
  `,
  "create index sessions_by_base on sessions (base);",
  // Changes no table. It makes a release that knows only sessions of version 1 refuse this object's data.
  "select 1;",
];
