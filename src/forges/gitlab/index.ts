import { z } from "zod";
import type { Forge, ForgePlugin } from "../forge.ts";
import { replyOnce, setComment } from "../rest/comments.ts";
import { editPull } from "../rest/pulls.ts";
import { rerunJob } from "./ci/jobs.ts";
import { PIPELINE_MESSAGES } from "./ci/messages.ts";
import { readBaseChecks } from "./ci/pipelines.ts";
import { GitLab } from "./client.ts";
import { addersOn, requestReview } from "./manners.ts";
import { mergePull } from "./merge.ts";
import { conversationOf } from "./notes/notes.ts";
import { listDiffs, listReviews, submitReview } from "./notes/reviewing.ts";
import { listDiscussions, replyInThread, threadComments, threadStates } from "./notes/threads.ts";
import { canWrite } from "./people.ts";
import { findBranch, getRepository, idBehind } from "./project.ts";
import { DRAFT_TITLE, findPull, getPull, openPull, pullRef, readPull, takesPulls } from "./pulls.ts";
import { acknowledge, findCommands, findLabellings } from "./requests.ts";
import { checkToken } from "./token.ts";
import { webhook } from "./webhook.ts";

const TOKEN = "an access token with the api scope and the Developer role or a higher one";

export function forgeOn(client: GitLab): Forge {
  return {
    host: client.host,
    cacheKey: client.url(""),
    ciMessages: PIPELINE_MESSAGES,
    capabilities: {
      drafts: true,
      openJobLog: (jobId) => client.download(`/jobs/${jobId}/trace`),
      readAnnotations: null,
      rerunJob: (_head, jobId) => rerunJob(client, jobId),
      listDiffs: (pull) => listDiffs(client, pull),
      replyInThread: (pull, thread, reply) => replyInThread(client, pull, thread, reply),
      readThreadStates: async (pull) => threadStates(await listDiscussions(client, pull)),
      acknowledge: (request) => acknowledge(client, request),
    },
    getRepository: () => getRepository(client),
    checkToken: (base) => checkToken(client, base),
    idBehind: (url) => idBehind(client, url),
    findBranch: (name) => findBranch(client, name),
    takesPulls: (base) => takesPulls(client, base),
    pullRef,
    getPull: (id) => getPull(client, id),
    findPull: (search) => findPull(client, search),
    openPull: (search, pull) => openPull(client, search, pull),
    readPull: (id, known) => readPull(client, id, known),
    readBaseChecks: (commit) => readBaseChecks(client, commit),
    editPull: (id, edit) =>
      editPull(
        client,
        { path: `/merge_requests/${id}`, method: "PUT", bodyField: "description", draftTitle: DRAFT_TITLE },
        edit,
      ),
    retarget: (id, base) =>
      client.write("PUT", `/merge_requests/${id}`, { target_branch: base }, z.unknown()),
    addTo: addersOn(client),
    requestReview: (id, logins) => requestReview(client, id, logins),
    merge: (id, facts, method) => mergePull(client, id, facts, method),
    canWrite: (author, maxAgeMs) => canWrite(client, author, maxAgeMs),
    setComment: (place, key, text) => setComment(conversationOf(client, place), key, text),
    addComment: (id, reply) => replyOnce(conversationOf(client, { id, onPull: true }), reply),
    listReviews: (pull) => listReviews(client, pull),
    listLineComments: async (pull) => threadComments(client, await listDiscussions(client, pull)),
    submitReview: (pull, review) => submitReview(client, pull, review),
    findCommands: (since) => findCommands(client, since),
    findLabellings: (label, since) => findLabellings(client, label, since),
  };
}

export const gitlab: ForgePlugin = {
  connect: (host, repository) => forgeOn(new GitLab(host, repository)),
  webhook,
  gitLogin: (apiUrl) => ({ origin: new URL(apiUrl).origin, username: "oauth2" }),
  setup: {
    isHost: (host) => /(^|\.)gitlab\./i.test(host),
    isPublicHost: (host) => /(^|\.)gitlab\.com$/i.test(host),
    answersVersion: (status, text) => status === 401 && /^\{"message":\s*"401 Unauthorized"\}/.test(text),
    tokenKind: TOKEN,
    tokenComment: `It must be ${TOKEN}.`,
  },
};
