import { git } from "../../support/git.js";
import { startGitea } from "../../support/gitea/index.js";
import { scmConfig } from "../../support/github-project.js";

const LOOK_MS = 1000;

/** A real Gitea, with private repositories. `github.js` describes the members. */
export const GITEA = {
  title: "Gitea",
  start: startGitea,

  async addRepository(gitea, name, config) {
    const repo = await gitea.createRepository({ name, private: true });
    return { repo, scm_config: scmConfig(gitea, repo, config) };
  },

  passCheck: (repo, sha) => repo.setStatus(sha),
  failCheck: (repo, sha, description) => repo.setStatus(sha, { state: "failure", description }),

  /** A Gitea that is killed may never send a push's webhook, so this looks at the open pull requests. */
  watch(repo) {
    const heads = new Map();
    let lookedAt = 0;

    return async () => {
      if (Date.now() - lookedAt < LOOK_MS) return [];
      // Listed as issues, they cost Gitea no call to git.
      const open = (await repo.api("admin", "GET", "/issues?type=pulls&limit=50")).map(
        ({ number }) => number,
      );
      const branches = git(
        repo.barePath,
        "for-each-ref",
        "--format=%(refname:short) %(objectname)",
        "refs/heads",
      );
      const isUnchanged = ({ ref, sha } = {}) => branches.split("\n").includes(`${ref} ${sha}`);

      const news = [];
      for (const number of new Set([...heads.keys(), ...open])) {
        if (open.includes(number) && isUnchanged(heads.get(number))) continue;
        const pull = await repo.pull(number);
        // `ref` names no branch while Gitea has no record of it, as after a kill during the push.
        pull.head.ref = pull.head.label;
        // A Gitea that is killed during a merge may push it and not record it. Rondo then closes the pull request.
        pull.merged ||=
          pull.state === "closed" && git(repo.barePath, "rev-list", `main..${pull.head.sha}`) === "";
        if (pull.merged || pull.head.sha !== heads.get(number)?.sha) news.push(pull);
        if (pull.state === "open") heads.set(number, pull.head);
        else heads.delete(number);
      }
      lookedAt = Date.now();
      return news;
    };
  },
};
