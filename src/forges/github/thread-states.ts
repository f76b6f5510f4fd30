import { z } from "zod";
import { errorMessage, isUnavailable } from "../../retry/transient.ts";
import type { ThreadState } from "../forge.ts";
import type { GitHub } from "./client.ts";

const QUERY = `query ($owner: String!, $repo: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $number) {
      isInMergeQueue
      reviewThreads(first: 100, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes { isResolved isOutdated resolvedBy { login } comments(first: 1) { nodes { fullDatabaseId } } }
      }
    }
  }
}`;

const threadSchema = z.object({
  isResolved: z.boolean(),
  isOutdated: z.boolean(),
  resolvedBy: z.object({ login: z.string() }).nullish(),
  comments: z.object({ nodes: z.array(z.object({ fullDatabaseId: z.coerce.string() })) }),
});

const pageSchema = z
  .object({
    repository: z.object({
      pullRequest: z.object({
        isInMergeQueue: z.boolean(),
        reviewThreads: z.object({
          pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
          nodes: z.array(threadSchema),
        }),
      }),
    }),
  })
  .transform((data) => data.repository.pullRequest);

/** What only GraphQL says: which threads are resolved, by their first comment, and whether it is in the queue. */
export async function readThreadStates(
  github: GitHub,
  pull: string,
): Promise<{ states: Map<string, ThreadState>; queued: boolean; unknown?: string }> {
  const { owner, repo } = github.repository;
  const states = new Map<string, ThreadState>();
  try {
    for (let after: string | null = null; ; ) {
      const page: z.infer<typeof pageSchema> = await github.graphql(
        QUERY,
        { owner, repo, number: Number(pull), after },
        pageSchema,
      );
      for (const { comments, resolvedBy, ...state } of page.reviewThreads.nodes) {
        states.set(comments.nodes[0]?.fullDatabaseId ?? "", { ...state, resolvedBy: resolvedBy?.login });
      }
      const { hasNextPage, endCursor } = page.reviewThreads.pageInfo;
      if (!hasNextPage) return { states, queued: page.isInMergeQueue };
      after = endCursor;
    }
  } catch (error) {
    if (isUnavailable(error)) return { states, queued: false, unknown: errorMessage(error) };
    throw error;
  }
}
