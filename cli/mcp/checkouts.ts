import { z } from "zod";
import { ADDS, idSchema, OUTSIDE_TEXT, tool } from "./tool.ts";

const checkoutInput = z.strictObject({ session_id: idSchema });

const handbackInput = z.strictObject({
  session_id: idSchema.optional().describe("Default: the one that is checked out here"),
  note: z.string().optional().describe("For the session's agent"),
});

export const CHECKOUT_TOOLS = [
  tool({
    name: "rondo_checkout_session",
    title: "Check a session out",
    description: `Pauses a session, and switches the checkout that this server runs in to its present work, pushed or not. It refuses if local work would be lost. Pass on its \`warnings\`. ${OUTSIDE_TEXT}`,
    inputSchema: checkoutInput,
    annotations: ADDS,
    run: async ({ session_id }) => (await import("../checkout/take.ts")).takeSession(session_id, {}),
  }),
  tool({
    name: "rondo_hand_back_session",
    title: "Hand a session back",
    description: `Gives this checkout's commits and uncommitted changes to the session that was checked out here, and resumes it. Its agent is told, and the work is then pushed. ${OUTSIDE_TEXT}`,
    inputSchema: handbackInput,
    annotations: ADDS,
    run: async ({ session_id, note }) =>
      (await import("../checkout/hand-back.ts")).handBack(session_id, { note }),
  }),
];
