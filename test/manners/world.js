import { afterAll, beforeAll, expect } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { until } from "../support/wait.js";

/** A real runner, and projects on GitHub's stand-in whose agent is a shell script with a `case` for each turn. */
export function setUpPulls(options) {
  const fleet = setUpFleet(options);
  let github;
  let count = 0;
  beforeAll(async () => {
    github = await startGitHub();
  });
  afterAll(async () => {
    await github.stop();
    expect(github.violations).toEqual([]);
  });

  /** A project on a new repository, whose agent is this script. */
  async function addProject(script, repository, settings) {
    const repo = github.createRepository({ name: `mannered${++count}`, ...repository });
    const all = { checkout: false, repo: repo.cloneUrl, scm_config: scmConfig(github, repo), ...settings };
    const project = await fleet.addProject(script, all);
    const { webhook_url: url } = await project.configure({});
    repo.setWebhook({ url, secret: WEBHOOK_SECRET });
    return { repo, project };
  }

  /** `history` are the subjects of further commits on the base. In a turn, `result JSON` hands that back. */
  async function start(turns, { files = { "a.js": "one\ntwo\n" }, history = [], issue, ...settings } = {}) {
    const cases = turns.map((script, index) => `${index + 1})\n${script}\n;;`).join("\n");
    const script = `result() { printf %s "$1" > "$RONDO_RESULT"; }\ncase $TURN in\n${cases}\nesac`;
    const { repo, project } = await addProject(script, { files }, settings);
    for (const [index, message] of history.entries())
      repo.push({ message, files: { history: String(index) } });

    const fields = issue ? { prompt: null, issue_id: repo.openIssue(issue(repo)).number } : {};
    const session = await project.spawn(fields);
    const atRest = (turn) =>
      session.waitFor(
        ({ metrics, turn: job, review, attention, archived_at }) =>
          metrics.turns >= turn && !job && (review || attention || archived_at),
      );
    const pull = () => repo.pulls()[0];
    const bodyWith = (text) =>
      until(
        () => `${text} in ${pull()?.body}`,
        () => pull()?.body.includes(text) && pull().body,
      );
    return { repo, session, atRest, pull, bodyWith };
  }
  return { fleet, addProject, start };
}
