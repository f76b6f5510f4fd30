// What the timed benchmarks share: a repository at the GitHub stand-in, and Rondo with its default settings.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startGitHub } from "../support/github/index.js";
import { WEBHOOK_SECRET } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";

const FILES = Object.fromEntries(
  Array.from({ length: 100 }, (_, index) => [
    `src/file-${index}.js`,
    `export const n = ${index};\n`.repeat(100),
  ]),
);

/** Those that docs/guides/github.md asks for. */
const EVENTS = [
  "check_run",
  "status",
  "push",
  "pull_request",
  "pull_request_review",
  "pull_request_review_comment",
  "pull_request_review_thread",
  "issues",
  "issue_comment",
];

/** Runs `measure`, and then stops, newest first, all that it has passed to `keep`. */
export async function inScenario(startAgent, measure) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "bench-")));
  const started = [];
  async function keep(starting) {
    const part = await starting;
    started.unshift(part);
    return part;
  }

  try {
    const [github, agent] = [await keep(startGitHub()), await keep(startAgent())];
    const repository = (name) => github.createRepository({ name, files: FILES });
    await measure({ folder, github, agent, repository, keep });
    if (github.violations.length > 0) throw new Error(`The stand-in saw: ${github.violations.join("\n")}`);
  } finally {
    for (const part of started) await part.stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  }
}

export function startRondoIn({ folder, agent, keep }, name = "rondo-home") {
  const home = join(folder, name);
  mkdirSync(home);
  return keep(startRondo({ env: agent.environment(home) }));
}

/** Only what Rondo needs to reach the repository is set, unless `scm` has more. */
export async function addProject(rondo, { github, repo, webhooks = true, scm, settings }) {
  const access = { owner: repo.owner, repo: repo.name, token: github.token, api_url: github.apiUrl };
  const config = { ...access, ...(webhooks && { webhook_secret: WEBHOOK_SECRET }), ...scm };
  const project = await rondo.addProject({
    name: repo.name,
    repo: repo.cloneUrl,
    scm_config: { plugin: "github", config },
    ...settings,
  });
  if (webhooks) repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET, events: EVENTS });
}

/** Resolves to the session once no turn runs and Rondo has read its pull request. */
export const atRest = (rondo, id) =>
  rondo.waitFor(id, ({ turn, review }) => turn === null && review !== null);
