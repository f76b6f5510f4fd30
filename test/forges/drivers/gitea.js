import { startGitea } from "../../support/gitea/index.js";

/** The requests that `withhold` refuses, and the writes whose answer `loseAnswerTo` loses. */
const PARTS = {
  checks: "/(status|statuses)",
  reviews: "/reviews",
  rules: "/branches/main",
  writers: "/(assignees|permission)",
};
const WRITES = { pull: "/pulls", reply: "/(reviews|comments)", review: "/reviews" };

/** A real Gitea, as the contract suite drives it. docs/internals/forges.md describes each member. */
export async function startDriver() {
  const service = await startGitea();
  let count = 0;

  async function newRepository(files) {
    const repo = await service.createRepository({ name: `app${++count}`, files });
    const within = (path) => new RegExp(`/${repo.fullName}(/.*)?${path}$`);
    const setStatus = (target, context, status) =>
      repo.setStatus(Number(target) || target, { context, ...status });

    return {
      config: { owner: repo.owner, repo: repo.name, token: service.token, api_url: service.apiUrl },
      cloneUrl: repo.cloneUrl,
      push: (branch, files) => repo.push({ branch, files }),
      openPull: async (branch, files) => String((await repo.openPullRequest({ head: branch, files })).number),
      close: (id) => repo.close(id),
      pulls: async () => (await repo.pulls()).map(({ number, body }) => ({ id: String(number), body })),
      commitAt: (ref) => repo.sha(ref),
      file: (path) => repo.file(path),

      passCheck: (id, name) => setStatus(id, name, { state: "success" }),
      startCheck: (id, name) => setStatus(id, name, { state: "pending" }),
      failCheck: (target, name, { report }) =>
        setStatus(target, name, { state: "failure", description: report }),
      requireApproval: () => repo.protect({ required_approvals: 1 }),

      approve: (id, as) => repo.approve(id, { as }),
      requestChanges: (id, body, as) => repo.requestChanges(id, { body, as }),
      commentOnLine: async (id, comment, as) => String((await repo.inlineComment(id, { ...comment, as })).id),
      reply: (id, thread, body, as) => repo.inlineComment(id, { in_reply_to: Number(thread), body, as }),
      resolve: (thread) => repo.resolveThread(thread),
      comment: (id, body, as) => repo.comment(id, body, { as }),
      conversation: async (id) => (await repo.comments(id)).map(({ body }) => body),

      withhold: (part) => service.fail({ method: "GET", path: within(PARTS[part]), status: 403, times: 100 }),
      loseAnswerTo: (write) =>
        service.fail({ method: "POST", path: within(WRITES[write]), afterApplying: true }),
      deliveryOf: (action, secret) => repo.deliveryOf(action, { secret, events: ["status"] }),
    };
  }
  // A commit status has no log, and no job that could be run again.
  return { service, newRepository, writer: "reviewer", stranger: "stranger", checksAreJobs: false };
}
