import { z } from "zod";

/** What a person can do about a need. The CLI, the dashboard and comments each have their own words for every one. */
const REMEDIES = [
  "resume",
  "restore",
  "answer",
  "inspect",
  "steer",
  "retry",
  "accept",
  "accept_stops",
  "decide",
  "reconfigure",
  "start",
  "review",
  "review_again",
  "read_comments",
  "mark_ready",
  "merge",
  "confirm_merge",
  "merge_held",
  "merge_by_hand",
  "other",
] as const;

export type RemedyAction = (typeof REMEDIES)[number];

export const needSchema = z
  .object({
    reason: z.string().describe("A code, such as `ci_failed`. Later releases may add codes"),
    summary: z.string().describe("What is the matter, as a sentence without its full stop"),
    note: z.string().optional().describe("Further whole sentences"),
    remedy: z.object({
      action: z.enum(REMEDIES).describe("`other`: the summary and the note say all that there is to say"),
      url: z.string().optional().describe("The pull request, for a remedy that is applied there"),
      review_id: z.string().optional().describe("The model's review that a person is to decide on"),
    }),
  })
  .meta({ id: "Need" });

/** Something that a person must do before the session can go on, or go on well. */
export type Need = z.infer<typeof needSchema>;

export const nextStepSchema = z.object({
  step: z.enum(["run", "wait", "ask", "end"]),
  reason: z.string().describe("A code for what `detail` says in words"),
});

const IN_COMMANDS: Record<RemedyAction, (id: string, need: Need) => string> = {
  resume: (id) => `To let Rondo go on: rondo session resume ${id}`,
  restore: (id) => `To go on: \`rondo session restore ${id}\`.`,
  answer: (id) => `Answer with \`rondo send ${id}\`.`,
  inspect: (id) => `Look with \`rondo logs ${id}\`, or end it with \`rondo session kill ${id}\`.`,
  steer: (id) => `Fix it, guide the agent with \`rondo send ${id}\`, or use \`rondo session retry ${id}\`.`,
  retry: (id) => `Once that is mended: \`rondo session retry ${id}\`.`,
  accept: (id, { remedy: { review_id } }) =>
    `${review_id ? `See \`rondo review --show ${review_id}\`. ` : ""}\`rondo review accept ${id}\` goes on as it is, \`rondo send ${id}\` guides the agent, and \`rondo session retry ${id}\` reviews again.`,
  accept_stops: (id) =>
    `Accept that with \`rondo session accept ${id}\`, or have it undone with \`rondo send ${id}\`.`,
  decide: () => "See `rondo inbox`.",
  reconfigure: (id) =>
    `It waits until repo and scm_config lead there again. To give it up: \`rondo session kill ${id}\``,
  start: (id) =>
    `To go on without it: \`rondo session start ${id}\`. To give up: \`rondo session kill ${id}\`.`,
  review: (_id, { remedy }) => `Review ${remedy.url}`,
  review_again: (_id, { remedy, note }) =>
    `Review ${remedy.url} again${note ? "." : ", and resolve the threads that are settled."}`,
  read_comments: (_id, { remedy }) => `Read the comments on ${remedy.url}.`,
  mark_ready: (_id, { remedy }) => `Mark the draft as ready for review: ${remedy.url}`,
  merge: (_id, { remedy }) => `Merge ${remedy.url}`,
  confirm_merge: (id, { remedy }) => `To merge ${remedy.url} there: \`rondo session merge ${id}\``,
  merge_held: (id, { remedy }) => `To merge ${remedy.url} all the same: \`rondo session merge ${id}\``,
  merge_by_hand: (id) => `Merge it yourself, or mend that and use \`rondo session retry ${id}\`.`,
  other: () => "",
};

/** A need in the words of the command line. The API's `attention` and notifications use them too. */
export function attentionText(sessionId: string, need: Need): string {
  const { summary, note, remedy } = need;
  const advice = IN_COMMANDS[remedy.action](sessionId, need);
  // Nothing is wrong in these two cases, so the request is enough.
  if (remedy.action === "review" || remedy.action === "mark_ready") return advice;
  return note || advice
    ? [/[?.!]$/.test(summary) ? summary : `${summary}.`, note, advice].filter(Boolean).join(" ")
    : summary;
}
