import { Link, useNavigate, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { DigestEvent, DigestWait } from "../../src/core/model/digest/digest.ts";
import { type DigestSection, digestHeadline, digestSections } from "../../src/core/model/digest/wording.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { useRead } from "../api/read.ts";
import { ProjectChoice } from "../shell/project-choice.tsx";
import { Cost } from "../ui/cost.tsx";
import { Page, Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { OutsideLink, Prose } from "../ui/text.tsx";
import { Age, formatMoment } from "../ui/time.tsx";

const PERIODS: Record<string, string> = {
  "12h": "Last 12 hours",
  "24h": "Last 24 hours",
  "3d": "Last 3 days",
  "7d": "Last 7 days",
};

type DigestRow = DigestEvent | DigestWait;

function Title({ entry: { kind, id, project_id, title } }: { entry: DigestRow }): ReactNode {
  if (kind === "schedule") {
    return (
      <Link to="/schedules" search={{ project: project_id }}>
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

const SUBJECT: Column<DigestRow>[] = [
  {
    name: "Work",
    cell: (entry) => (
      <>
        <Title entry={entry} />
        <small>
          {entry.project_id}: <Prose text={entry.detail} />
        </small>
      </>
    ),
  },
  {
    name: "Pull request",
    cell: ({ pr_url }) =>
      pr_url && (
        <OutsideLink href={pr_url}>{wordsAt(pr_url).reference(pr_url.replace(/.*\//, ""))}</OutsideLink>
      ),
  },
];

const WHEN: Column<DigestRow> = { name: "When", cell: (entry) => "at" in entry && <Age at={entry.at} /> };
const COST: Column<DigestRow> = {
  name: "Cost",
  kind: "number",
  cell: (entry) => "at" in entry && entry.kind === "session" && <Cost usd={entry.cost_usd} />,
};
const WHOM: Column<DigestRow> = {
  name: "Waits for",
  cell: (entry) => "since" in entry && (entry.waits_for.join(", ") || "Anybody"),
};
const SINCE: Column<DigestRow> = {
  name: "Since",
  cell: (entry) => ("since" in entry && entry.since ? <Age at={entry.since} /> : "Unknown"),
};

const COLUMNS: Record<DigestSection["list"], Column<DigestRow>[]> = {
  merged: [...SUBJECT, WHEN, COST],
  done: [...SUBJECT, WHEN, COST],
  failed: [...SUBJECT, WHEN, COST],
  waiting: [...SUBJECT, WHOM, SINCE],
  held: [...SUBJECT, SINCE],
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
