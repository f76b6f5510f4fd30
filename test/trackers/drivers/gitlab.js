import { startGitLab } from "../../support/gitlab/index.js";

/** GitLab's issues for the contract suite. Each place is a project in a nested group. */
export async function startDriver() {
  const gitlab = await startGitLab();
  let count = 0;

  function newPlace() {
    const [owner, repo] = ["acme/platform", `issues${++count}`];
    const project = gitlab.createProject({ group: owner, name: repo });
    const on = (id) => project.onIssue(Number(id));
    const open = ({ body, ...issue }) => String(project.openIssue({ ...issue, description: body }).iid);
    return {
      config: { owner, repo, token: gitlab.token, api_url: gitlab.apiUrl, webhook_secret: "secret" },
      wrongKey: { token: "wrong" },
      missingId: "999",
      open,
      // A Reporter is the closest to a member of those whom Rondo must not hear.
      comment: (id, body, isMember) => on(id).comment(body, { as: isMember ? "reviewer" : "reporter" }),
      block: (id, blocker) => project.blockIssue(Number(id), Number(blocker)),
      close: (id) => on(id).close(),
      isClosed: (id) => project.issue(Number(id)).state === "closed",
      comments: (id) =>
        on(id)
          .comments()
          .map(({ body }) => body),
      async openWithWebhook(issue, url, secret) {
        project.webhook.configure({ url, secret });
        open(issue);
        await gitlab.settled();
        return project.webhook.deliveries.at(-1).status;
      },
    };
  }
  return { newPlace, service: gitlab };
}
