import { z } from "zod";
import { issueCommentSchema } from "../forges/github/comments.ts";
import { authorshipShape, timeSchema } from "../forges/github/people.ts";
import { commentRequest, type GitHubRequest } from "../forges/github/requests.ts";
import { readFinding } from "../forges/review/comment.ts";
import { reasonIn } from "../forges/review/verdicts.ts";

/** All that is kept of a webhook: which pull requests to read, and what a person asked for. */
export interface Cue {
  delivery: string;
  event: string;
  repository: string;
  repositoryId?: number;
  /** Of the GitHub App, when the delivery is its own. */
  installation: number | null;
  numbers: number[];
  commits: string[];
  /** A push to it changes a pull request from it, and may put those into it in conflict. */
  pushedBranch: string | null;
  request: GitHubRequest | null;
  /** The label that `request` is about. */
  label: string | null;
  /** A finding's thread was resolved, reopened, or perhaps answered. */
  mayDismiss: boolean;
  /** The issue that has changed. */
  issue?: number;
}

/** Payloads differ by event and over the years. A part that does not fit is no part. */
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

function requestIn(event: string, repository: string, payload: Payload): GitHubRequest | null {
  const { action, comment, issue, sender } = payload;
  if (event === "issue_comment" && action === "created" && comment)
    return commentRequest(repository, comment);
  if (event !== "issues" || action !== "labeled" || !issue) return null;
  return {
    kind: "label",
    repository,
    number: issue.number,
    author: { user: sender },
    at: issue.updated_at ?? Date.now(),
  };
}

const replySchema = z.object({ comment: z.object({ in_reply_to_id: z.number(), body: z.string() }) });

/** A reply does not say whose thread it is in. Its words tell whether that is worth finding out. */
function mayDismiss(event: string, payload: Payload, body: unknown): boolean {
  if (event === "pull_request_review_thread")
    return payload.thread?.comments.some((comment) => readFinding(comment.body)) ?? true;
  const reply = event === "pull_request_review_comment" && replySchema.safeParse(body).data?.comment;
  return reply ? reasonIn(reply.body) !== null : false;
}

/** Null when the body is no object. */
export function readCue(delivery: string, event: string, body: unknown): Cue | null {
  const { data: payload } = payloadSchema.safeParse(body);
  if (!payload) return null;

  const repository = payload.repository?.full_name.toLowerCase() ?? "";
  const run = payload.check_run ?? payload.check_suite ?? payload.workflow_run ?? payload.workflow_job;
  const pulls = [payload.pull_request ?? [], run?.pull_requests ?? []].flat();
  return {
    delivery,
    event: payload.action ? `${event}.${payload.action}` : event,
    repository,
    repositoryId: payload.repository?.id,
    installation: payload.installation?.id ?? null,
    numbers: pulls.map(({ number }) => number),
    commits: [run?.head_sha ?? payload.sha ?? []].flat(),
    pushedBranch: (event === "push" && /^refs\/heads\/(.+)/.exec(payload.ref ?? "")?.[1]) || null,
    request: requestIn(event, repository, payload),
    label: payload.label?.name ?? null,
    mayDismiss: mayDismiss(event, payload, body),
    issue: event === "issues" ? payload.issue?.number : undefined,
  };
}
