import { canWrite, permissionOf } from "../accounts.js";
import { reaches } from "../apps/grants.js";
import { enqueue, queueEntryOf } from "../model/merges.js";
import { dequeue, setDraft } from "../model/pulls.js";
import { noticePushes } from "../model/pushes.js";
import { commentOnLine, resolveThread } from "../model/reviews.js";
import { Refusal } from "../refusal.js";
import {
  actorNode,
  pullNode,
  queueEntryNode,
  repositoryNode,
  reviewCommentNode,
  threadNode,
} from "./nodes.js";

/** The queries and mutations that the stand-in serves. */
export function rootOf(site, user, grant) {
  const visible = [...new Set(site.repositories.values())].filter(
    (repo) => permissionOf(repo, user) !== "none" && (!grant || reaches(grant, repo)),
  );
  for (const repo of visible) noticePushes(repo);

  function locate(id, ...prefixes) {
    for (const repo of visible) {
      const record = [...repo.issues, ...repo.threads].find(({ nodeId }) => nodeId === id);
      if (record && prefixes.includes(id.split("_")[0])) return [repo, record];
    }
    throw new Refusal(404, `Could not resolve to a node with the global id of '${id}'`);
  }

  const mutation =
    (idField, prefix, apply) =>
    ({ input }) => {
      const [repo, record] = locate(input[idField], prefix);
      if (!canWrite(repo, user)) throw new Refusal(403, "Resource not accessible by personal access token");
      return { clientMutationId: input.clientMutationId, ...apply(repo, record, input) };
    };

  const resolving = (isResolved) =>
    mutation("threadId", "PRRT", (repo, thread) => {
      resolveThread(repo, thread, user, isResolved);
      return { thread: threadNode(repo, thread) };
    });

  const drafting = (isDraft) =>
    mutation("pullRequestId", "PR", (repo, pull) => {
      setDraft(repo, pull, user, isDraft);
      return { pullRequest: pullNode(repo, pull) };
    });

  return {
    viewer: actorNode(user),
    repository({ owner, name }) {
      const repo = visible.find(
        ({ fullName }) => fullName.toLowerCase() === `${owner}/${name}`.toLowerCase(),
      );
      if (!repo)
        throw new Refusal(404, `Could not resolve to a Repository with the name '${owner}/${name}'.`);
      return repositoryNode(repo);
    },
    node({ id }) {
      const [repo, record] = locate(id, "PR", "PRRT");
      return record.head ? pullNode(repo, record) : threadNode(repo, record);
    },
    resolveReviewThread: resolving(true),
    unresolveReviewThread: resolving(false),
    markPullRequestReadyForReview: drafting(false),
    convertPullRequestToDraft: drafting(true),
    addPullRequestReviewThreadReply: mutation(
      "pullRequestReviewThreadId",
      "PRRT",
      (repo, thread, { body }) => {
        const reply = commentOnLine(repo, thread.pull, user, { body, in_reply_to: thread.comments[0].id });
        return { comment: reviewCommentNode(repo, reply) };
      },
    ),
    enqueuePullRequest: mutation("pullRequestId", "PR", (repo, pull, { expectedHeadOid }) => {
      enqueue(repo, pull, user, expectedHeadOid);
      return { mergeQueueEntry: queueEntryNode(repo, queueEntryOf(repo, pull)) };
    }),
    dequeuePullRequest: mutation("id", "PR", (repo, pull) => {
      const mergeQueueEntry = queueEntryNode(repo, queueEntryOf(repo, pull));
      dequeue(repo, pull, "MANUAL");
      return { mergeQueueEntry };
    }),
  };
}
