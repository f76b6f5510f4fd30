import { z } from "zod";
import type { Forge, ForgePlugin } from "../forge.ts";
import { replyOnce, setComment } from "../rest/comments.ts";
import { editPull, requestReview } from "../rest/pulls.ts";
import { ACTIONS_MESSAGES } from "./actions-messages.ts";
import { gitOriginOf } from "./addresses.ts";
import { findBranch } from "./branches.ts";
import { readBaseChecks } from "./checks.ts";
import { GitHub } from "./client.ts";
import { conversationOf, replyInThread } from "./comments.ts";
import { readAnnotations, rerunJob } from "./jobs.ts";
import { addersOn } from "./manners.ts";
import { mergeFields, mergePull } from "./merge.ts";
import { canWrite } from "./people.ts";
import { findPull, getPull, openPull, pullRef, readPull, takesPulls } from "./pulls.ts";
import { getRepository, idBehind } from "./repository.ts";
import { acknowledge, findCommands, findLabellings } from "./requests.ts";
import { listDiffs, listLineComments, listReviews, submitReview } from "./reviews.ts";
import { readThreadStates } from "./thread-states.ts";
import { checkToken } from "./token.ts";
import { webhook } from "./webhook.ts";

const TOKEN = "a classic token with the repo scope, or a fine-grained one";

export function forgeOn(client: GitHub): Forge {
  return {
    host: client.host,
    cacheKey: client.url(""),
    ciMessages: ACTIONS_MESSAGES,
    capabilities: {
      drafts: true,
      openJobLog: (jobId) => client.download(`/actions/jobs/${jobId}/logs`),
      readAnnotations: (checkId) => readAnnotations(client, checkId),
      rerunJob: (head, jobId) => rerunJob(client, head, jobId),
      listDiffs: (pull) => listDiffs(client, pull),
      replyInThread: (pull, thread, reply) => replyInThread(client, pull, thread, reply),
      readThreadStates: async (pull) => (await readThreadStates(client, pull)).states,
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
    readBaseChecks: (ref, failed) => readBaseChecks(client, ref, failed),
    editPull: (id, edit) =>
      editPull(client, { path: `/pulls/${id}`, method: "PATCH", bodyField: "body" }, edit),
    retarget: (id, base) => client.write("PATCH", `/pulls/${id}`, { base }, z.unknown()),
    addTo: addersOn(client),
    requestReview: (id, logins) => requestReview(client, id, logins),
    merge: (id, facts, method, subject) => mergePull(client, id, facts, mergeFields(id, method, subject)),
    canWrite: (author, maxAgeMs) => canWrite(client, author, maxAgeMs),
    setComment: ({ id }, key, text) => setComment(conversationOf(client, id), key, text),
    addComment: (pull, reply) => replyOnce(conversationOf(client, pull), reply),
    listReviews: (pull) => listReviews(client, pull),
    listLineComments: (pull) => listLineComments(client, pull),
    submitReview: (pull, review, isPosted) => submitReview(client, pull, review, isPosted),
    findCommands: (since) => findCommands(client, since),
    findLabellings: (label, since) => findLabellings(client, label, since),
  };
}

export const github: ForgePlugin = {
  connect: (host, repository) => forgeOn(new GitHub(host, repository)),
  webhook,
  gitLogin: (apiUrl) => ({ origin: gitOriginOf(apiUrl), username: "x-access-token" }),
  setup: {
    isHost: (host) => /(^|\.)github\./i.test(host),
    isPublicHost: (host) => /(^|\.)github\.com$/i.test(host),
    answersVersion: () => false,
    tokenKind: TOKEN,
    tokenComment: `It must be ${TOKEN}. Leave it out to use the GitHub App.`,
  },
};
