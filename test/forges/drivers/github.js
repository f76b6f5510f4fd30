import { createHmac } from "node:crypto";
import { startGitHub } from "../../support/github/index.js";

/** GitHub's stand-in, as the contract suite drives it. docs/internals/forges.md describes each member. */
export async function startDriver() {
  const service = await startGitHub();
  let count = 0;

  function newRepository(files) {
    const repo = service.createRepository({ name: `app${++count}`, files });
    const within = (path) => new RegExp(`/${repo.fullName}/.*${path}$`);
    const parts = {
      checks: "/check-runs",
      reviews: "/reviews",
      rules: "/branches/main",
      writers: "/permission",
    };
    const writes = { pull: "pulls", reply: "(replies|comments)", review: "/reviews" };

    return {
      config: { owner: repo.owner, repo: repo.name, token: service.token, api_url: service.apiUrl },
      cloneUrl: repo.cloneUrl,
      push: (branch, files) => repo.push({ branch, files }),
      openPull: (branch, files) => String(repo.openPullRequest({ head: branch, files, body: "" }).number),
      close: (id) => repo.close(Number(id)),
      pulls: () => repo.pulls().map(({ number, body }) => ({ id: String(number), body })),
      commitAt: (ref) => repo.sha(ref),
      file: (path) => repo.file(path, "main"),

      passCheck: (id, name) => repo.setCheck(Number(id), { name }),
      startCheck: (id, name) => repo.setCheck(Number(id), { name, status: "in_progress", conclusion: null }),
      failCheck: (target, name, { log, report }) =>
        repo.setCheck(Number(target) || target, {
          name,
          conclusion: "failure",
          log,
          output: { title: name, summary: report },
        }),
      requireApproval: () => repo.setRules({ branch: "main", approvals: 1 }),

      approve: (id, as) => repo.approve(Number(id), { as }),
      requestChanges: (id, body, as) => repo.requestChanges(Number(id), { body, as }),
      commentOnLine: (id, comment, as) => String(repo.inlineComment(Number(id), { ...comment, as }).id),
      reply: (id, thread, body, as) =>
        repo.inlineComment(Number(id), { in_reply_to: Number(thread), body, as }),
      resolve: (thread) => repo.resolveThread(Number(thread)),
      comment: (id, body, as) => repo.comment(Number(id), body, { as }),
      conversation: (id) => repo.comments(Number(id)).map(({ body }) => body),

      withhold: (part) => service.fail({ method: "GET", path: within(parts[part]), status: 403, times: 100 }),
      loseAnswerTo: (write) =>
        service.fail({ method: "POST", path: within(writes[write]), afterApplying: true }),

      async deliveryOf(action, secret) {
        repo.setWebhook({ url: `${service.url}/unused`, secret, ping: false });
        repo.holdDeliveries();
        action();
        const [{ id, event, payload }] = repo.heldDeliveries;
        const body = JSON.stringify(payload);
        const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
        const headers = {
          "x-github-delivery": id,
          "x-github-event": event,
          "x-hub-signature-256": signature,
        };
        return { body, headers: new Headers(headers) };
      },
    };
  }
  return { service, newRepository, writer: "reviewer", stranger: "stranger" };
}
