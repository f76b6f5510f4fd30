import { Link, useNavigate, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { DigestEntry } from "../../src/core/model/digest/digest.ts";
import {
  awaitedText,
  type DigestSection,
  digestHeadline,
  digestSections,
  notesOn,
} from "../../src/core/model/digest/wording.ts";
import { useRead } from "../api/read.ts";
import { PullLink, statusLook } from "../sessions/badges.tsx";
import { ProjectChoice } from "../shell/project-choice.tsx";
import { Badge } from "../ui/badge.tsx";
import { Cost } from "../ui/cost.tsx";
import { Page, Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Prose } from "../ui/text.tsx";
import { Age, formatMoment } from "../ui/time.tsx";

const PERIODS: Record<string, string> = {
  "12h": "Last 12 hours",
  "24h": "Last 24 hours",
  "3d": "Last 3 days",
  "7d": "Last 7 days",
};

function Title({ entry: { kind, id, project_id, title } }: { entry: DigestEntry }): ReactNode {
  if (kind === "pause") return <Link to="/">{title}</Link>;
  if (kind === "schedule") {
    return (
      <Link to="/schedules" search={{ project: project_id ?? undefined }}>
        {title}
      </Link>
    );
  }
  return (
    <Link to={kind === "session" ? "/sessions/$id" : "/decisions/$id"} params={{ id }}>
      {title}
    </Link>
  );
}

const WORK: Column<DigestEntry> = {
  name: "Work",
  cell: (entry) => (
    <>
      <Title entry={entry} />
      <small>
        <Prose
          text={[entry.kind !== "pause" && entry.project_id, ...notesOn(entry)].filter(Boolean).join(" · ")}
        />
      </small>
    </>
  ),
};
const PULL: Column<DigestEntry> = { name: "Pull request", cell: (entry) => <PullLink session={entry} /> };
const STATUS: Column<DigestEntry> = {
  name: "Status",
  cell: ({ status, pr_url }) => status && <Badge look={statusLook({ status, pr_url })} />,
};
const WHEN: Column<DigestEntry> = { name: "When", cell: (entry) => "at" in entry && <Age at={entry.at} /> };
const COST: Column<DigestEntry> = {
  name: "Cost",
  kind: "number",
  cell: (entry) => "at" in entry && entry.kind === "session" && <Cost usd={entry.cost_usd} />,
};
const WHOM: Column<DigestEntry> = {
  name: "Waits for",
  cell: (entry) => "since" in entry && awaitedText(entry),
};
const SINCE: Column<DigestEntry> = {
  name: "Since",
  cell: (entry) => ("since" in entry && entry.since ? <Age at={entry.since} /> : "Unknown"),
};

const COLUMNS: Record<DigestSection["list"], Column<DigestEntry>[]> = {
  paused: [WORK, WHOM, SINCE],
  merged: [WORK, PULL, WHEN, COST],
  done: [WORK, PULL, WHEN, COST],
  failed: [WORK, STATUS, PULL, WHEN, COST],
  waiting: [WORK, PULL, WHOM, SINCE],
  held: [WORK, PULL, WHOM, SINCE],
};

function List({ section: { list, heading, count, entries } }: { section: DigestSection }): ReactNode {
  return (
    <Section title={heading} count={count}>
      <Table
        label={heading}
        rows={entries}
        columns={COLUMNS[list]}
        keyOf={({ project_id, id }) => `${project_id}/${id}`}
      />
      {count > entries.length && <Remark>And {(count - entries.length).toLocaleString()} more.</Remark>}
    </Section>
  );
}

/** The link in a digest that was sent brings a time of its own, which is then one more choice. */
function PeriodChoice({ since, project }: { since: string; project?: string }): ReactNode {
  const navigate = useNavigate({ from: "/digest" });
  const own = /^\d{4}-/.test(since) && !Number.isNaN(Date.parse(since)) ? formatMoment(since) : since;
  return (
    <select
      aria-label="Period"
      value={since}
      onChange={({ target }) => navigate({ search: { project, since: target.value } })}
    >
      {Object.entries({ ...PERIODS, [since]: PERIODS[since] ?? `Since ${own}` }).map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function DigestPage(): ReactNode {
  const { project, since = "24h" } = useSearch({ from: "/digest" });
  const query = useRead(["digest", project, since], (client) =>
    client.digest.$get({ query: { since, project_id: project } }),
  );
  const choices = (
    <>
      <ProjectChoice orAll />
      <PeriodChoice since={since} project={project} />
    </>
  );
  const lead = query.data && `${digestHeadline(query.data)} As of ${formatMoment(query.data.until)}.`;
  return (
    <Page title="Digest" lead={lead} actions={choices}>
      <Loaded query={query} what="the digest">
        {(digest) => digestSections(digest).map((section) => <List key={section.list} section={section} />)}
      </Loaded>
    </Page>
  );
}
