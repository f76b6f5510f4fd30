import { startGitea } from "../support/gitea/index.js";
import { startGitHub } from "../support/github/index.js";

/** The forges on which the story can be played. `settings` are what a project needs on that one alone. */
export const FORGES = {
  github: {
    start: startGitHub,
    introduction:
      "Stand-in   GitHub: a local server with its API, webhooks and Actions, over a real repository.",
    settings: () => ({}),
    invitation: () => "",
  },
  gitea: {
    start: startGitea,
    introduction: `Forge      A real Gitea, where Rondo's user can only write. A small CI service posts commit
             statuses to it, and the runner fetches a failure's log from there with curl.`,
    settings: (repo) => ({
      external_ci: { log: `curl --fail --silent --show-error "${repo.logsUrl}/$RONDO_COMMIT"` },
    }),
    invitation: ({ password }, { htmlUrl }) =>
      `Gitea has the pull requests: ${htmlUrl}/pulls?state=all\nSign in as maintainer, with the password ${password}\n`,
  },
};
