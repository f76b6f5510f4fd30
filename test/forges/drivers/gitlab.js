import { startGitLab } from "../../support/gitlab/index.js";

/** The requests that `withhold` refuses, and the writes whose answer `loseAnswerTo` loses. */
const PARTS = {
  checks: "/(jobs|statuses)",
  reviews: "/(approvals|discussions)",
  rules: "/approvals",
  writers: "/members/all(/\\d+)?",
};
const WRITES = { pull: "/merge_requests", reply: "/notes", review: "/(notes|discussions)" };

/** GitLab's stand-in, with a nested group and a Developer's token. docs/internals/forges.md describes each member. */
export async function startDriver() {
  const service = await startGitLab();
  let count = 0;

  function newRepository(files) {
    const [owner, repo] = ["acme/platform", `app${++count}`];
    const project = service.createProject({
      group: owner,
      name: repo,
      files,
      tier: "premium",
      mergedBy: "developer",
    });
    const on = (id) => project.onMergeRequest(Number(id));
    const holderOf = (noteId) =>
      project
        .mergeRequests()
        .map(({ iid }) => on(iid))
        .find((each) => each.discussions().some(({ notes }) => notes[0].id === Number(noteId)));

    return {
      config: { owner, repo, token: service.token, api_url: service.apiUrl },
      cloneUrl: project.cloneUrl,
      push: (branch, files) => project.push({ branch, files }),
      openPull: (branch, files) => String(project.openMergeRequest({ branch, files }).iid),
      close: (id) => on(id).close(),
      pulls: () =>
        project.mergeRequests().map(({ iid, description }) => ({ id: String(iid), body: description })),
      commitAt: (ref) => project.sha(ref),
      file: (path) => project.file(path),

      passCheck: (id, name) => project.setJob(Number(id), { name }),
      startCheck: (id, name) => project.setJob(Number(id), { name, status: "running" }),
      failCheck: (target, name, { log }) =>
        project.setJob(Number(target) || target, { name, status: "failed", log }),
      requireApproval: () => project.requireApprovals(1),

      approve: (id, as) => project.approve(Number(id), as),
      requestChanges(id, body, as) {
        on(id).comment(body, { as });
        project.requestChanges(Number(id), as);
      },
      commentOnLine: (id, { body, ...place }, as) => String(on(id).commentOnLine(body, { ...place, as }).id),
      reply: (id, thread, body, as) => on(id).reply(thread, body, { as }),
      resolve: (thread) => holderOf(thread).resolve(thread),
      comment: (id, body, as) => on(id).comment(body, { as }),
      conversation: (id) =>
        on(id)
          .comments()
          .map(({ body }) => body),

      withhold: (part) => project.fail({ method: "GET", path: PARTS[part], status: 403, times: 100 }),
      loseAnswerTo: (write) => project.fail({ method: "POST", path: WRITES[write], afterApplying: true }),

      deliveryOf(action, secret) {
        project.webhook.configure({ url: `${service.url}/unused`, signingToken: secret });
        project.webhook.hold();
        action();
        return project.webhook.requestOf(project.webhook.held.at(-1));
      },
    };
  }
  return { service, newRepository, writer: "reviewer", stranger: "reporter" };
}
