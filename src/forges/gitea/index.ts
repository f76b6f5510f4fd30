import { z } from "zod";
import type { Forge, ForgePlugin } from "../forge.ts";
import { replyOnce, setComment } from "../rest/comments.ts";
import { editPull, requestReview } from "../rest/pulls.ts";
import { openJobLog, RUNNER_MESSAGES } from "./actions.ts";
import { readChecks } from "./checks.ts";
import { Gitea } from "./client.ts";
import { conversationOf } from "./comments.ts";
import { addersOn } from "./manners.ts";
import { mergePull } from "./merge.ts";
import { canWrite } from "./people.ts";
import { DRAFT_TITLE, findPull, getPull, openPull, pullRef, readPull, takesPulls } from "./pulls.ts";
import { findBranch, getRepository, idBehind } from "./repository.ts";
import { acknowledge, findCommands, findLabellings } from "./requests.ts";
import { listDiffs, replyInThread, submitReview } from "./reviewing.ts";
import { listLineComments, listReviews, threadStates } from "./reviews.ts";
import { checkToken } from "./token.ts";
import { webhook } from "./webhook.ts";

const TOKEN =
  "an access token with the scopes write:repository, write:issue, read:organization and read:user";

export function forgeOn(client: Gitea): Forge {
  return {
    host: client.host,
    cacheKey: client.url(""),
    ciMessages: RUNNER_MESSAGES,
    capabilities: {
      drafts: true,
      openJobLog: (jobId) => openJobLog(client, jobId),
      readAnnotations: null,
      rerunJob: null,
      listDiffs: (pull) => listDiffs(client, pull),
      replyInThread: (pull, thread, reply) => replyInThread(client, pull, thread, reply),
      readThreadStates: async (pull) => threadStates(await listLineComments(client, pull)),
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
    readBaseChecks: (ref) => readChecks(client, ref),
    editPull: (id, edit) =>
      editPull(
        client,
        { path: `/issues/${id}`, method: "PATCH", bodyField: "body", draftTitle: DRAFT_TITLE },
        edit,
      ),
    retarget: (id, base) => client.write("PATCH", `/pulls/${id}`, { base }, z.unknown()),
    addTo: addersOn(client),
    requestReview: (id, logins) => requestReview(client, id, logins),
    merge: (id, facts, method) => mergePull(client, id, facts, method),
    canWrite: (author, maxAgeMs) => canWrite(client, author, maxAgeMs),
    setComment: ({ id }, key, text) => setComment(conversationOf(client, id), key, text),
    addComment: (pull, reply) => replyOnce(conversationOf(client, pull), reply),
    listReviews: async (pull) => (await listReviews(client, pull)).filter(({ state }) => state !== "pending"),
    listLineComments: (pull) => listLineComments(client, pull),
    submitReview: (pull, review, isPosted) => submitReview(client, pull, review, isPosted),
    findCommands: (since) => findCommands(client, since),
    findLabellings: (label, since) => findLabellings(client, label, since),
  };
}

export const gitea: ForgePlugin = {
  connect: (host, repository) => forgeOn(new Gitea(host, repository)),
  webhook,
  // Gitea ignores the name when the password is a token.
  gitLogin: (apiUrl) => ({ origin: new URL(apiUrl).origin, username: "x-access-token" }),
  setup: {
    isHost: (host) => /(^|\.)(gitea|forgejo|codeberg)\./i.test(host),
    isPublicHost: () => false,
    // A server that requires everybody to sign in refuses the question.
    answersVersion: (status, text) =>
      status === 200 ? /^\{"version":"/.test(text) : /"Only signed in user is allowed/.test(text),
    tokenKind: TOKEN,
    tokenComment: `It must be ${TOKEN}.`,
  },
};
