import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { asVisitor, createApp, visitor } from "../../github-app/visitor.js";
import { createRepository } from "../../support/git.js";
import { githubProject } from "../../support/github-project.js";

// Work that an upgrade finds half done, in each kind of workspace, and a user who has signed in with GitHub.

/** It commits one file, leaves two changes uncommitted and exits. Asked to mend, it ends well. */
const CRASHING_AGENT = `if tail -1 | grep -q 'Please mend'; then echo mend > mend.txt; exit; fi
echo committed > committed.txt && git add committed.txt && git commit -qm 'Add a file'
echo uncommitted > uncommitted.txt
echo edited >> README.md
exit 3`;

const usage = { input_tokens: 1_000_000, output_tokens: 0 };
const call = { type: "assistant", message: { id: "call-1", model: "m", usage, content: [] } };
const modelUsage = { m: { inputTokens: usage.input_tokens, costUSD: 2 } };
const result = { type: "result", subtype: "success", result: "Finished unheard", modelUsage };

/** It speaks as Claude Code does: tokens that are estimated at $3 first, and a cost of $2 at its end. */
const STREAMING_AGENT = `#!/bin/sh
cat > /dev/null
echo '${JSON.stringify(call)}'
echo unheard > unheard.txt
while [ ! -e "$HOME/go" ]; do [ -d "$HOME" ] || exit 9; sleep 0.1; done
echo '${JSON.stringify(result)}'
`;

/** Settings are sealed, so a path in them could not be changed. These have none. */
const SHARED = {
  repo: "~/app.git",
  runtime: "process",
  post_create: ["echo built > built.txt && touch -t 202001010000 built.txt"],
  reactions: { "agent-stuck": { enabled: false } },
};
const CRASHING = { ...SHARED, agent: "command", agent_config: { command: ["sh", "-c", CRASHING_AGENT] } };
const PROJECTS = [
  { ...CRASHING, name: "clone", workspace: "clone" },
  { ...CRASHING, name: "worktree", workspace: "worktree", path: "~/app" },
  { ...SHARED, name: "unheard", workspace: "clone", agent_config: { path: "~/streamer" } },
];

/** Nothing in it may come due, however many years pass. */
function configure(site, ...others) {
  return site.data("PUT", "/config", {
    projects: [...PROJECTS, ...others],
    retention: { events: "forever", transcripts: "forever" },
    defaults: { notifiers: [] },
    prices: { m: { input: "3.00", output: "3.00" } },
    budgets: [{ scope: "global", period: "total", limit_usd: "25.00" }],
  });
}

/** A session with an open pull request for an issue. It may not call GitHub later, so it loses its `scm_config`. */
async function workOnIssue(site, github) {
  site.addProject = async (project) =>
    (await configure(site, project)).projects.find(({ name }) => name === project.name);
  const shop = await githubProject(site, github, { name: "shop", runner_labels: ["played"] });
  shop.runner.state.labels = ["played"];
  const issue = shop.repo.openIssue({ title: "Count the stock" });
  const pull = await shop.openPull({ spawn: { issue_id: issue.number } });
  shop.repo.setCheck(pull.number);
  await site.waitFor(pull.id, ({ ci }) => ci === "passing");
  await github.settled();
  const { scm_config: _, ...settings } = shop.settings;
  await configure(site, settings);
  return pull.id;
}

async function signInWithGitHub(site) {
  await createApp(site);
  const { invitation } = await site.data("POST", "/invitations", { role: "admin" });
  const browser = visitor("reviewer");
  await browser.open(`${site.url}/api/v1/auth/github?invitation=${invitation}`);
  return (await asVisitor(site, browser).data("GET", "/auth/me")).user.id;
}

async function crashIn(site, project) {
  const { id } = await site.spawn(project, { prompt: "Please crash" });
  await site.waitFor(id, ({ status, turn }) => status === "Exited" && turn === null);
  return id;
}

/** Resolves to the ids of what it has made, with one turn still running. */
export async function makeHistory(site, github) {
  createRepository(site.home, "app");
  writeFileSync(join(site.home, "streamer"), STREAMING_AGENT, { mode: 0o755 });
  const onIssue = await workOnIssue(site, github);
  const user = await signInWithGitHub(site);
  const exited = { clone: await crashIn(site, "clone"), worktree: await crashIn(site, "worktree") };

  const { id: unheard } = await site.spawn("unheard");
  await site.waitFor(unheard, ({ cost_usd }) => cost_usd === "3.00");
  return { github: github.url, onIssue, user, exited, unheard };
}

/** The requests whose answers never change, and which a later version must give again. */
export function lastingPaths() {
  return ["/members"];
}
