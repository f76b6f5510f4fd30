import { startGitHub } from "../../support/github/index.js";
import { scmConfig } from "../../support/github-project.js";

/** What a trial needs of a forge, beside the repository's actions that all of them share. */
export const GITHUB = {
  title: "GitHub",
  start: startGitHub,

  /** Each project has a token of its own, or a fast run would use up the hour's 5,000 requests. */
  addRepository(github, name, config) {
    const repo = github.createRepository({ name, files: { "README.md": "# Sample\n" } });
    const { token } = github.addUser({ login: `operator-${name}`, permission: "write" });
    return { repo, scm_config: scmConfig(github, repo, { ...config, token }) };
  },

  passCheck: (repo, sha) => repo.setCheck(sha),
  failCheck: (repo, sha, log) => repo.setCheck(sha, { conclusion: "failure", log }),

  /**
   * Returns a function that gives the pull requests that have a new head or were merged since its last call, as
   * `{ number, head: { ref, sha }, merged }`. Here, the webhooks tell it, whether or not they reached Rondo.
   */
  watch(repo) {
    let seen = 0;
    return () => {
      const news = repo.deliveries.slice(seen).filter(({ event }) => event === "pull_request");
      seen = repo.deliveries.length;
      return news
        .filter(
          ({ action, payload }) => ["opened", "synchronize"].includes(action) || payload.pull_request.merged,
        )
        .map(({ payload }) => payload.pull_request);
    };
  },
};
