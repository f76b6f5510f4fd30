import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import { Refusal } from "../../core/model/refusal.ts";
import type { Cue, ForgeRequest } from "../cue.ts";
import { readFinding, reasonIn } from "../review/comment.ts";
import { issueCommentSchema } from "./comments.ts";
import { authorOf, authorshipShape, timeSchema } from "./people.ts";
import { commentRequest, labelRequest } from "./requests.ts";

/** `installation` is that of the GitHub App, when the delivery is the App's own. */
export type GitHubCue = Cue & { installation: number | null };

/** Payloads differ by event and over the years. A field that does not fit its schema counts as absent. */
const loose = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);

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
  issue: loose(numberSchema.extend({ updated_at: timeSchema })),
  comment: loose(issueCommentSchema),
  thread: loose(z.object({ comments: z.array(z.object({ body: z.string() })) })),
  label: loose(z.object({ name: z.string() })),
  sender: loose(authorshipShape.user),
});

type Payload = z.infer<typeof payloadSchema>;

function requestIn(event: string, repository: string, payload: Payload): ForgeRequest | null {
  const { action, comment, issue, sender } = payload;
  if (event === "issue_comment" && action === "created" && comment)
    return commentRequest(repository, comment);
  if (event !== "issues" || action !== "labeled" || !issue) return null;
  return labelRequest(repository, issue.number, authorOf({ user: sender }), issue.updated_at ?? Date.now());
}

const replySchema = z.object({ comment: z.object({ in_reply_to_id: z.number(), body: z.string() }) });

/** A reply does not say whose thread it is in. Its words tell whether that is worth finding out. */
function mayDismiss(event: string, payload: Payload, body: unknown): boolean {
  if (event === "pull_request_review_thread")
    return payload.thread?.comments.some((comment) => readFinding(comment.body)) ?? true;
  const reply = event === "pull_request_review_comment" && replySchema.safeParse(body).data?.comment;
  return reply ? reasonIn(reply.body) !== null : false;
}

/** GitHub's own default for a new webhook is a form with the JSON in one field. */
function parseBody(body: string, contentType: string): unknown {
  const isForm = contentType.includes("x-www-form-urlencoded") && body.startsWith("payload=");
  try {
    return JSON.parse(isForm ? (new URLSearchParams(body).get("payload") ?? "") : body);
  } catch (cause) {
    throw new Refusal(400, "Malformed JSON in the webhook's body", { cause });
  }
}

function read(text: string, headers: Headers): GitHubCue {
  const event = headers.get("x-github-event");
  if (!event) throw new Refusal(400, "The header X-GitHub-Event is missing");
  const body = parseBody(text, headers.get("content-type") ?? "");
  const { data: payload } = payloadSchema.safeParse(body);
  if (!payload) throw new Refusal(400, "The webhook's body must be a JSON object");

  const repository = payload.repository?.full_name.toLowerCase() ?? "";
  const run = payload.check_run ?? payload.check_suite ?? payload.workflow_run ?? payload.workflow_job;
  const pulls = [payload.pull_request ?? [], run?.pull_requests ?? []].flat();
  return {
    forge: "github",
    delivery: headers.get(webhook.idHeader) ?? "",
    event: payload.action ? `${event}.${payload.action}` : event,
    repository,
    repositoryId: payload.repository?.id?.toString(),
    installation: payload.installation?.id ?? null,
    pulls: pulls.map(({ number }) => String(number)),
    commits: [run?.head_sha ?? payload.sha ?? []].flat(),
    pushedBranch: (event === "push" && /^refs\/heads\/(.+)/.exec(payload.ref ?? "")?.[1]) || null,
    request: requestIn(event, repository, payload),
    label: payload.label?.name ?? null,
    mayDismiss: mayDismiss(event, payload, body),
    issue: event === "issues" ? payload.issue?.number.toString() : undefined,
  };
}

export const webhook = {
  idHeader: "X-GitHub-Delivery",
  signatureHeader: "X-Hub-Signature-256",
  isSigned: async (secret: string, body: string, signature: string): Promise<boolean> =>
    body !== "" && /^sha256=[0-9a-f]{64}$/i.test(signature) && verify(secret, body, signature),
  read,
};
