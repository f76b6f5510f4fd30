import { z } from "zod";
import { connect } from "../connection.ts";
import { findSessionId } from "../sessions/find.ts";
import { ADDS, OUTSIDE_TEXT, sessionReferenceSchema, tool } from "./tool.ts";

const checkoutInput = z.strictObject({
  session_id: sessionReferenceSchema,
  worktree: z
    .string()
    .min(1)
    .optional()
    .describe("A new folder for the work. This checkout then stays as it is"),
});

const handbackInput = z.strictObject({
  session_id: sessionReferenceSchema
    .optional()
    .describe("Named as in the other tools. Default: the one that is checked out in this clone"),
  note: z.string().optional().describe("For the session's agent"),
});

async function wholeId(reference: string): Promise<string> {
  return findSessionId(await connect(), reference, "change");
}

export const CHECKOUT_TOOLS = [
  tool({
    name: "rondo_checkout_session",
    title: "Check a session out",
    description: `Pauses a session, and switches the checkout that this server runs in to its present work, pushed or not. It refuses if local work would be lost. Pass on its \`warnings\`. ${OUTSIDE_TEXT}`,
    inputSchema: checkoutInput,
    annotations: ADDS,
    run: async ({ session_id, worktree }) =>
      (await import("../checkout/take.ts")).takeSession(await wholeId(session_id), { worktree }),
  }),
  tool({
    name: "rondo_hand_back_session",
    title: "Hand a session back",
    description: `Gives the commits and uncommitted changes of a session's checkout, in any worktree of this clone, back to the session, and resumes it. Its agent is told, and the work is then pushed. Pass on its \`warnings\`. ${OUTSIDE_TEXT}`,
    inputSchema: handbackInput,
    annotations: ADDS,
    run: async ({ session_id, note }) =>
      (await import("../checkout/hand-back.ts")).handBack(session_id && (await wholeId(session_id)), {
        note,
      }),
  }),
];
