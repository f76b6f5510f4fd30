import { startGitHub } from "../../support/github/index.js";
import { WEBHOOK_SECRET } from "../../support/github-project.js";

/** GitHub Issues for the contract suite. Each place is a repository. */
export async function startDriver() {
  const github = await startGitHub();
  let count = 0;

  function newPlace() {
    const repo = github.createRepository({ name: `issues${++count}` });
    const access = { owner: repo.owner, repo: repo.name, token: github.token, api_url: github.apiUrl };
    return {
      config: { ...access, webhook_secret: WEBHOOK_SECRET },
      wrongKey: { token: "wrong" },
      missingId: "999",
      open: (issue) => String(repo.openIssue(issue).number),
      comment: (id, body, isMember) =>
        repo.comment(Number(id), body, { as: isMember ? "reviewer" : "stranger" }),
      block: (id, blocker) => repo.block(Number(id), Number(blocker)),
      close: (id) => repo.close(Number(id)),
      isClosed: (id) => repo.issue(Number(id)).state === "closed",
      comments: (id) => repo.comments(Number(id)).map(({ body }) => body),
      async openWithWebhook(issue, url, secret) {
        repo.setWebhook({ url, secret, ping: false });
        repo.openIssue(issue);
        await github.settled();
        return repo.deliveries.at(-1).status;
      },
    };
  }
  return { newPlace, service: github };
}
