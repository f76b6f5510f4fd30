import type { ReactNode } from "react";
import type { Client } from "../../client/client.ts";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { type ApiCall, idParam } from "../api/read.ts";
import { RuleField } from "../rules/field.tsx";
import { ActionButton, ConfirmButton, FormButton, perform } from "../ui/action.tsx";
import { TextField } from "../ui/form.tsx";
import { KINDS } from "./kinds.ts";
import { Triage } from "./triage.tsx";

function ApproveRule({ decision: { id, kind, rule } }: { decision: Decision }): ReactNode {
  return (
    <FormButton
      label={KINDS[kind].approve}
      look="primary"
      title="Approve the rule, as it is or in other words"
      button="Add the rule"
      submit={(client, { text }) => {
        const request = { ...idParam(id), json: { rule: text("text") } };
        return perform(client.decisions[":id"].approve.$post(request), "The rule is added");
      }}
    >
      <RuleField initial={rule} />
    </FormButton>
  );
}

function Approve({ decision }: { decision: Decision }): ReactNode {
  const { id, kind, title } = decision;
  if (kind === "triage_approval") return <Triage decision={decision} />;
  if (kind === "rule_proposal") return <ApproveRule decision={decision} />;

  const call = (client: Client): ApiCall<unknown> =>
    client.decisions[":id"].approve.$post({ ...idParam(id), json: {} });
  const button = { label: KINDS[kind].approve, look: "primary", call, done: `Approved: ${title}` } as const;
  if (kind !== "ship_confirmation") return <ActionButton {...button} />;
  return (
    <ConfirmButton {...button} title={`${title}?`} button="Tag and push" isDangerous={false}>
      Rondo updates MILESTONES.md, tags the release and pushes both.
    </ConfirmButton>
  );
}

/** Give it the decision's id as its key, so that an open dialog never answers a later one. */
export function DecisionAnswers({ decision }: { decision: Decision }): ReactNode {
  const { id, kind, title } = decision;
  const hint = kind === "rule_proposal" ? "The rule is not proposed again." : "It steers the next try.";
  return (
    <>
      <FormButton
        label={`${KINDS[kind].reject}…`}
        title={title}
        button={KINDS[kind].reject}
        submit={(client, { text }) => {
          const request = { ...idParam(id), json: { reason: text("reason") } };
          return perform(client.decisions[":id"].reject.$post(request), `Answered: ${title}`);
        }}
      >
        <TextField label="Reason" name="reason" hint={hint} required />
      </FormButton>
      <Approve decision={decision} />
    </>
  );
}
