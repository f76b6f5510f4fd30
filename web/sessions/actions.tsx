import type { ReactNode } from "react";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { once } from "../api/idempotency.ts";
import { idParam } from "../api/read.ts";
import { ActionButton, ConfirmButton, FormButton, perform } from "../ui/action.tsx";
import { TextField } from "../ui/form.tsx";
import { isWebAddress } from "../ui/text.tsx";
import { controlsOf, NeedText } from "./need.tsx";

const COMMANDS = {
  resume: { label: "Resume", hint: "End the pause, and let Rondo go on" },
  restore: { label: "Restore", hint: "Start the agent again in its workspace" },
  retry: { label: "Retry", hint: "Take up every standing problem again" },
  start: { label: "Start now", hint: "Go on without waiting for other work, or for the brake" },
  accept: { label: "Accept", hint: "Let the work go on, whatever its review or the guard has found" },
};

interface Props {
  session: SessionView;
}

/** The commands, if any, that may get the session going again. */
export function Remedy({ session }: Props): ReactNode {
  const { id, need, ready_commit, evidence } = session;
  const buttons = (ready_commit && !need ? [] : controlsOf(session))
    .filter((control) => control !== "reply" && control !== "review")
    .map((command) => (
      <ActionButton
        key={command}
        {...COMMANDS[command]}
        call={(client) =>
          command === "accept"
            ? client.sessions[":id"].accept.$post({ ...idParam(id), query: { commit: evidence?.commit } })
            : client.sessions[":id"][command].$post(idParam(id))
        }
      />
    ));
  if (!ready_commit) return buttons;
  // With the commit as its key, an open dialog closes when there is another one.
  return [...buttons, <Merge key={ready_commit} session={session} commit={ready_commit} />];
}

function Merge({ session: { id, pr_number, pr_url, title }, commit }: Props & { commit: string }): ReactNode {
  return (
    <ConfirmButton
      label="Merge"
      look="primary"
      title={`Merge ${wordsAt(pr_url).reference(pr_number ?? "")}?`}
      button="Merge now"
      isDangerous={false}
      call={(client) => client.sessions[":id"].merge.$post({ ...idParam(id), json: { commit } })}
    >
      “{title}” is approved and green at <code>{commit.slice(0, 7)}</code>. No other commit will be merged.
    </ConfirmButton>
  );
}

function Reply({ session }: Props): ReactNode {
  const { id, title } = session;
  return (
    <FormButton
      label="Reply…"
      title={title}
      button="Send"
      submit={(client, { text, key }) => {
        const request = { ...idParam(id), json: { message: text("message") } };
        return perform(client.sessions[":id"].send.$post(request, once(key)), "Queued for the agent");
      }}
    >
      <p className="muted">
        <NeedText session={session} />
      </p>
      <TextField label="Message to the agent" name="message" required />
    </FormButton>
  );
}

/** What answers the session's need without leaving the list. */
export function Answers({ session }: Props): ReactNode {
  const { activity, pr_url, ready_commit } = session;
  const controls = ready_commit ? [] : controlsOf(session);
  return (
    <>
      {controls.includes("review") && isWebAddress(pr_url) && (
        <a className="button" href={pr_url} target="_blank" rel="noreferrer">
          Review
        </a>
      )}
      {controls.includes("reply") && activity !== "Blocked" && <Reply session={session} />}
      <Remedy session={session} />
    </>
  );
}

export function Kill({ session: { id } }: Props): ReactNode {
  return (
    <ConfirmButton
      label="Kill"
      title="Kill this session?"
      button="Kill session"
      call={(client) => client.sessions[":id"].$delete(idParam(id))}
    >
      The agent stops and the session ends. A killed session cannot be restored.
    </ConfirmButton>
  );
}
