import { startGitea } from "../../support/gitea/index.js";

/** A real Gitea's issues for the contract suite. Each place is a repository. */
export async function startDriver() {
  const gitea = await startGitea();
  let count = 0;

  async function newPlace() {
    const repo = await gitea.createRepository({ name: `issues${++count}`, files: null });
    const access = { owner: repo.owner, repo: repo.name, token: gitea.token, api_url: gitea.apiUrl };
    return {
      config: { ...access, webhook_secret: "secret" },
      wrongKey: { token: "wrong" },
      missingId: "999",
      open: async (issue) => String((await repo.openIssue(issue)).number),
      // A collaborator who can only read is the closest to a member of those whom Rondo must not hear.
      comment: (id, body, isMember) => repo.comment(id, body, { as: isMember ? "reviewer" : "reader" }),
      block: (id, blocker) => repo.block(id, Number(blocker)),
      close: (id) => repo.close(id),
      isClosed: async (id) => (await repo.issue(id)).state === "closed",
      comments: async (id) => (await repo.comments(id)).map(({ body }) => body),
      // Gitea's API does not show how a delivery was answered, so the driver passes the delivery on.
      async openWithWebhook(issue, url, secret) {
        const delivery = await repo.deliveryOf(() => repo.openIssue(issue), { secret, events: ["issues"] });
        return (await fetch(url, { method: "POST", ...delivery })).status;
      },
    };
  }
  return { newPlace, service: gitea };
}
