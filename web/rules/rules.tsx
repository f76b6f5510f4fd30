import { Link } from "@tanstack/react-router";
import { type ReactNode, useState } from "react";
import type { ProjectRule } from "../../src/core/model/backlog/rule.ts";
import { idParam, useRead } from "../api/read.ts";
import { ProjectChoice, WithProject } from "../shell/project-choice.tsx";
import { ConfirmButton, FormButton, perform } from "../ui/action.tsx";
import { Badge, type Look } from "../ui/badge.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { each, OutsideLink, Prose } from "../ui/text.tsx";
import { Age } from "../ui/time.tsx";
import { RuleField } from "./field.tsx";

const LOOKS: Record<ProjectRule["status"], Look> = {
  active: ["Active", "passed", "good"],
  proposed: ["Proposed", "clock", "busy"],
  rejected: ["Rejected", "cross", "quiet"],
  removed: ["Removed", "cross", "quiet"],
};

/** The version from when the dialog opened, so that saving cannot overwrite an edit that has come since. */
function SeenVersion({ version }: { version: number }): ReactNode {
  const [seen] = useState(version);
  return <input type="hidden" name="version" value={seen} />;
}

function RuleActions({ rule }: { rule: ProjectRule }): ReactNode {
  const { text, version, status, decision_id } = rule;
  const param = { ...idParam(rule.project_id).param, rule: rule.id };
  if (status !== "active") {
    return (
      decision_id && (
        <Link to="/decisions/$id" params={{ id: decision_id }}>
          Its decision
        </Link>
      )
    );
  }
  return (
    <>
      <FormButton
        label="Edit…"
        title="Edit the rule"
        button="Save"
        submit={(client, filled) => {
          const json = { text: filled.text("text"), version: Number(filled.text("version")) };
          return perform(client.projects[":id"].rules[":rule"].$patch({ param, json }), "The rule is saved");
        }}
      >
        <RuleField initial={text} />
        <SeenVersion version={version} />
      </FormButton>
      <ConfirmButton
        label="Remove"
        title="Remove the rule?"
        button="Remove rule"
        done="The rule is removed"
        call={(client) =>
          client.projects[":id"].rules[":rule"].$delete({ param, query: { version: String(version) } })
        }
      >
        Agents no longer get “{text}”, and it is not proposed again.
      </ConfirmButton>
    </>
  );
}

const COLUMNS: Column<ProjectRule>[] = [
  {
    name: "Rule",
    cell: ({ text, comments }) => (
      <>
        <Prose text={text} />
        {comments.length > 0 && (
          <p>
            <small>
              Asked for on
              {each(comments, ({ url, place }) => (
                <>
                  {" "}
                  <OutsideLink href={url}>{place}</OutsideLink>
                </>
              ))}
            </small>
          </p>
        )}
      </>
    ),
  },
  { name: "Status", cell: ({ status }) => <Badge look={LOOKS[status]} /> },
  { name: "By", cell: ({ changed_by }) => changed_by },
  { name: "Changed", kind: "number", cell: ({ changed_at }) => <Age at={changed_at} /> },
  { name: "Actions", kind: "actions", cell: (rule) => <RuleActions rule={rule} /> },
];

function isCurrent({ status }: ProjectRule): boolean {
  return status === "active" || status === "proposed";
}

function ProjectRules({ id }: { id: string }): ReactNode {
  const query = useRead(["rules", id], (client) =>
    client.projects[":id"].rules.$get({ ...idParam(id), query: { all: "true" } }),
  );
  const adding = (
    <FormButton
      label="Add a rule…"
      title="Add a rule"
      button="Add the rule"
      submit={(client, { text }) =>
        perform(
          client.projects[":id"].rules.$post({ ...idParam(id), json: { text: text("text") } }),
          "The rule is added",
        )
      }
    >
      <RuleField />
    </FormButton>
  );
  const actions = (
    <>
      <ProjectChoice />
      {adding}
    </>
  );
  const declined = query.data?.filter((rule) => !isCurrent(rule)) ?? [];
  return (
    <>
      <Section title="Rules" actions={actions}>
        <Remark>
          Agents and model reviewers get the active rules, and the project's <code>agent_rules</code>. Rondo
          proposes one when reviewers keep asking for the same thing.
        </Remark>
        <Loaded query={query} what="the rules">
          {(rules) =>
            rules.some(isCurrent) && <Table label="Rules" rows={rules.filter(isCurrent)} columns={COLUMNS} />
          }
        </Loaded>
      </Section>
      {declined.length > 0 && (
        <Section title="Not proposed again" count={declined.length}>
          <Table label="Not proposed again" rows={declined} columns={COLUMNS} />
        </Section>
      )}
    </>
  );
}

export function Rules(): ReactNode {
  return <WithProject>{({ id }) => <ProjectRules key={id} id={id} />}</WithProject>;
}
