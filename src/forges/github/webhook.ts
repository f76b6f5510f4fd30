import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import { type Cue, type ForgeRequest, labelRequest, withEditor } from "../cue.ts";
import { timeSchema } from "../rest/fields.ts";
import { branchIn, loose, readDelivery } from "../rest/webhook.ts";
import { readFinding, reasonIn } from "../review/comment.ts";
import { issueCommentSchema } from "./comments.ts";
import { authorOf, authorshipShape } from "./people.ts";
import { requestInComment } from "./requests.ts";

/** `installation` is that of the GitHub App, when the delivery is the App's own. */
export type GitHubCue = Cue & { installation: number | null };

const numberSchema = z.object({ number: z.number() });
const runSchema = loose(z.object({ head_sha: z.string(), pull_requests: loose(z.array(numberSchema)) }));

const payloadSchema = z.object({
  action: loose(z.string()),
  repository: loose(z.object({ full_name: z.string(), id: loose(z.number()) })),
  installation: loose(z.object({ id: z.number() })),
  ref: loose(z.string()),
  sha: loose(z.string()),
  pull_request: loose(numberSchema),
  check_run: runSchema,
  check_suite: runSchema,
  workflow_run: runSchema,
  workflow_job: runSchema,
  issue: loose(numberSchema.extend({ updated_at: timeSchema, pull_request: z.unknown().optional() })),
  comment: loose(issueCommentSchema.extend({ in_reply_to_id: z.number().nullish() })),
  thread: loose(z.object({ comments: z.array(z.object({ body: z.string() })) })),
  label: loose(z.object({ name: z.string() })),
  sender: loose(authorshipShape.user),
});

type Payload = z.infer<typeof payloadSchema>;

function requestIn(event: string, repository: string, payload: Payload): ForgeRequest | null {
  const { action, comment, issue, sender } = payload;
  if (event === "issue_comment" && comment && (action === "created" || action === "edited"))
    return requestInComment(
      repository,
      comment,
      action === "edited" ? (comment.updated_at ?? Date.now()) : null,
    );
  if (event !== "issues" || action !== "labeled" || !issue) return null;
  return labelRequest(
    "github",
    repository,
    issue.number,
    authorOf({ user: sender }),
    issue.updated_at ?? Date.now(),
  );
}

/** A reply does not say whose thread it is in. Its words tell whether that is worth finding out. */
function mayDismiss(event: string, payload: Payload): boolean {
  if (event === "pull_request_review_thread")
    return payload.thread?.comments.some((comment) => readFinding(comment.body)) ?? true;
  const reply = event === "pull_request_review_comment" && payload.comment?.in_reply_to_id && payload.comment;
  return reply ? reasonIn(reply.body) !== null : false;
}

function read(text: string, headers: Headers): GitHubCue {
  const { event, payload } = readDelivery(text, headers, "X-GitHub-Event", payloadSchema);
  const repository = payload.repository?.full_name.toLowerCase() ?? "";
  const run = payload.check_run ?? payload.check_suite ?? payload.workflow_run ?? payload.workflow_job;
  const commented = event === "issue_comment" && payload.issue?.pull_request ? payload.issue : [];
  const pulls = [payload.pull_request ?? commented, run?.pull_requests ?? []].flat();
  return {
    forge: "github",
    delivery: headers.get(webhook.idHeader) ?? "",
    event: payload.action ? `${event}.${payload.action}` : event,
    repository,
    repositoryId: payload.repository?.id?.toString(),
    installation: payload.installation?.id ?? null,
    pulls: pulls.map(({ number }) => String(number)),
    commits: [run?.head_sha ?? payload.sha ?? []].flat(),
    pushedBranch: event === "push" ? branchIn(payload.ref) : null,
    request: withEditor(requestIn(event, repository, payload), payload.sender?.id),
    label: payload.label?.name ?? null,
    mayDismiss: mayDismiss(event, payload),
    issue: event === "issues" ? payload.issue?.number.toString() : undefined,
  };
}

export const webhook = {
  idHeader: "X-GitHub-Delivery",
  signatureHeader: "X-Hub-Signature-256",
  async isSigned(secret: string, body: string, headers: Headers): Promise<boolean> {
    const signature = headers.get(webhook.signatureHeader) ?? "";
    return body !== "" && /^sha256=[0-9a-f]{64}$/i.test(signature) && verify(secret, body, signature);
  },
  read,
};
