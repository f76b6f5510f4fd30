import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import { type Cue, withEditor } from "../cue.ts";
import type { ForgePlugin } from "../forge.ts";
import { branchIn, jsonIn, loose, readDelivery } from "../rest/webhook.ts";
import { reasonIn } from "../review/comment.ts";
import { commentSchema } from "./comments.ts";
import { requestInComment } from "./requests.ts";

const runSchema = loose(z.object({ head_sha: z.string() }));

const payloadSchema = z.object({
  action: loose(z.string()),
  repository: loose(z.object({ full_name: z.string(), id: z.number() })),
  ref: loose(z.string()),
  sha: loose(z.string()),
  pull_request: loose(z.object({ number: z.number() })),
  issue: loose(z.object({ number: z.number(), pull_request: z.unknown().optional() })),
  comment: loose(commentSchema),
  sender: loose(z.object({ id: z.number() })),
  workflow_run: runSchema,
  workflow_job: runSchema,
});

function read(text: string, headers: Headers): Cue {
  const { event, payload } = readDelivery(text, headers, "X-Gitea-Event", payloadSchema);
  const { action, issue, comment } = payload;
  const repository = payload.repository?.full_name.toLowerCase() ?? "";
  // A reply in a review's thread arrives as a comment on the issue that stands for the pull request.
  const pull = payload.pull_request ?? (issue?.pull_request ? issue : undefined);
  const isIssue = event === "issues" && issue !== undefined;
  const editedAt = action === "edited" ? (comment?.updatedAt ?? Date.now()) : null;
  return {
    forge: "gitea",
    delivery: headers.get(webhook.idHeader) ?? "",
    event: action ? `${event}.${action}` : event,
    repository,
    repositoryId: payload.repository?.id.toString(),
    pulls: pull ? [String(pull.number)] : [],
    commits: [(payload.workflow_run ?? payload.workflow_job)?.head_sha ?? payload.sha ?? []].flat(),
    pushedBranch: event === "push" ? branchIn(payload.ref) : null,
    request:
      comment && (action === "created" || editedAt)
        ? withEditor(requestInComment(repository, comment, editedAt), payload.sender?.id)
        : null,
    label: null,
    mayLabel: isIssue && (action === "label_updated" || action === "opened"),
    mayDismiss: pull !== undefined && comment !== undefined && reasonIn(comment.body) !== null,
    issue: isIssue ? String(issue.number) : undefined,
  };
}

/** Forgejo sends Gitea's headers beside its own. */
export const webhook: ForgePlugin["webhook"] = {
  idHeader: "X-Gitea-Delivery",
  signatureHeader: "X-Gitea-Signature",
  async isSigned(secret, body, headers) {
    const signature = headers.get(webhook.signatureHeader) ?? "";
    // Of a form, Gitea signs only the JSON in it.
    const json = jsonIn(body, headers);
    return json !== "" && /^[0-9a-f]{64}$/i.test(signature) && verify(secret, json, `sha256=${signature}`);
  },
  read,
};
