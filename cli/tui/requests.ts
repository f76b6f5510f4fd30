import { type Client, dataOf } from "../../client/client.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { killOutcome, killSession } from "../sessions/kill.ts";
import { type TuiState, updateDecision } from "./state.ts";

export type Request =
  | { type: "kill" | "approve"; id: string }
  | { type: "merge"; id: string; commit: string }
  | { type: "send" | "reject"; id: string; text: string };

const WORDS: Record<Request["type"], { doing: string; failed: string }> = {
  send: { doing: "Sending to", failed: "Not sent" },
  kill: { doing: "Killing", failed: "Not killed" },
  merge: { doing: "Asking to merge", failed: "Not merged" },
  approve: { doing: "Approving", failed: "Not approved" },
  reject: { doing: "Rejecting", failed: "Not rejected" },
};

async function call(client: Client, state: TuiState, request: Request): Promise<string> {
  const { id } = request;
  const param = { id };
  const session = client.sessions[":id"];
  const decision = client.decisions[":id"];
  switch (request.type) {
    case "send":
      await dataOf(session.send.$post({ param, json: { message: request.text } }));
      return `Queued for the agent of ${id}`;
    case "kill":
      return killOutcome(await killSession(client, id));
    case "merge":
      await dataOf(session.merge.$post({ param, json: { commit: request.commit } }));
      return `Asked to merge ${request.commit.slice(0, 7)} of ${id}`;
    case "approve":
      updateDecision(state, await dataOf(decision.approve.$post({ param, json: {} })));
      return `Approved ${id}`;
    case "reject":
      updateDecision(state, await dataOf(decision.reject.$post({ param, json: { reason: request.text } })));
      return `Rejected ${id}`;
  }
}

/** Leaves the outcome in the notice, and resolves to the failure if there is one. Refused text stays as a draft. */
export async function perform(client: Client, state: TuiState, request: Request): Promise<string | null> {
  const { doing, failed } = WORDS[request.type];
  state.notice = { text: `${doing} ${request.id}…`, colour: "dim" };
  if (request.type !== "merge") state.drafts.delete(request.id);
  try {
    const merging = request.type === "merge" ? request : undefined;
    state.notice = { text: await call(client, state, request), colour: "green", merging };
    return null;
  } catch (error) {
    if ("text" in request) state.drafts.set(request.id, request.text);
    state.notice = { text: `${failed}: ${errorMessage(error)}`, colour: "red" };
    return state.notice.text;
  }
}
