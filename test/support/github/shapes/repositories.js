import { readFileSync } from "node:fs";
import { toolPath } from "../../tools.js";

const NO_COMMIT = "0".repeat(40);

const USER_LINKS =
  "avatar events followers following gists organizations received_events repos starred subscriptions";
const REPOSITORY_LINKS = `archive assignees blobs branches collaborators comments commits compare contents contributors
  deployments downloads events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys labels
  languages merges milestones notifications pulls releases stargazers statuses subscribers subscription tags teams trees`;

const each = (names, entry) => Object.fromEntries(names.split(/\s+/).map(entry));

/** `<name>_url` fields that the schemas require. Most lead to routes that the stand-in does not serve. */
export function links(url, names) {
  return each(names, (name) => [`${name}_url`, `${url}/${name}`]);
}

export function userShape(site, { login, id, type }) {
  const url = `${site.url}/users/${encodeURIComponent(login)}`;
  return {
    login,
    id,
    node_id: `U_${id}`,
    type,
    site_admin: false,
    gravatar_id: "",
    url,
    html_url: `${site.url}/${encodeURIComponent(login)}`,
    ...links(url, USER_LINKS),
  };
}

/** With `fork`, that user's fork of the repository. */
export function repositoryShape(repo, fork) {
  const owner = fork ?? repo.owner;
  const fullName = `${owner.login}/${repo.name}`;
  const [url, htmlUrl] = [`${repo.site.url}/repos/${fullName}`, `${repo.site.url}/${fullName}`];
  const openIssues = repo.issues.filter(({ state }) => state === "open").length;
  return {
    id: fork ? repo.id + fork.id * 1_000_000 : repo.id,
    node_id: fork ? `${repo.nodeId}_${fork.id}` : repo.nodeId,
    name: repo.name,
    full_name: fullName,
    owner: userShape(repo.site, owner),
    private: repo.private,
    visibility: repo.private ? "private" : "public",
    fork: Boolean(fork),
    default_branch: repo.defaultBranch,
    url,
    html_url: htmlUrl,
    svn_url: htmlUrl,
    clone_url: `${htmlUrl}.git`,
    git_url: `git://127.0.0.1/${fullName}.git`,
    ssh_url: `git@127.0.0.1:${fullName}.git`,
    ...links(url, REPOSITORY_LINKS),
    ...each("description homepage language license mirror_url", (name) => [name, null]),
    ...each("forks forks_count size stargazers_count watchers watchers_count", (name) => [name, 0]),
    ...each("archived disabled is_template web_commit_signoff_required", (name) => [name, false]),
    ...each("has_discussions has_downloads has_pages has_projects has_wiki", (name) => [name, false]),
    ...each("created_at updated_at pushed_at", (name) => [name, repo.createdAt]),
    has_issues: true,
    topics: [],
    custom_properties: {},
    open_issues: openIssues,
    open_issues_count: openIssues,
    allow_merge_commit: repo.mergeMethods.includes("merge"),
    allow_squash_merge: repo.mergeMethods.includes("squash"),
    allow_rebase_merge: repo.mergeMethods.includes("rebase"),
    delete_branch_on_merge: repo.deleteBranchOnMerge,
  };
}

export function commitShape(repo, sha) {
  const { tree, parents, author, message } = repo.git.readCommit(sha);
  const link = (id) => ({
    sha: id,
    url: `${repo.url}/commits/${id}`,
    html_url: `${repo.htmlUrl}/commit/${id}`,
  });
  const account = repo.site.accounts.withEmail(author.email);
  const user = account ? userShape(repo.site, account) : null;
  const { url } = link(sha);
  return {
    ...link(sha),
    node_id: `C_${sha}`,
    comments_url: `${url}/comments`,
    commit: { url, author, committer: author, message, comment_count: 0, tree: { sha: tree, url } },
    author: user,
    committer: user,
    parents: parents.map(link),
  };
}

export function eventCommitShape(repo, sha) {
  const { tree, author, message } = repo.git.readCommit(sha);
  const person = { name: author.name, email: author.email };
  return { id: sha, tree_id: tree, message, timestamp: author.date, author: person, committer: person };
}

function pushedCommitShape(repo, sha) {
  const { stdout } = repo.git.ask(
    "show",
    "--format=",
    "--name-status",
    "--no-renames",
    "--first-parent",
    sha,
  );
  const paths = (letter) =>
    [...stdout.matchAll(new RegExp(`^${letter}\t(.*)$`, "gm"))].map(([, path]) => path);
  const files = { added: paths("A"), removed: paths("D"), modified: paths("M") };
  return { ...eventCommitShape(repo, sha), distinct: true, url: `${repo.htmlUrl}/commit/${sha}`, ...files };
}

export function pushPayload(repo, pusher, { branch, before, after }) {
  const shas = after ? repo.git.commitsBetween(before ?? repo.branches.get(repo.defaultBranch), after) : [];
  // In this one event, GitHub gives these times in seconds.
  const times = { created_at: Date.parse(repo.createdAt) / 1000, pushed_at: Math.floor(Date.now() / 1000) };
  return {
    repository: { ...repositoryShape(repo), ...times, stargazers: 0, master_branch: repo.defaultBranch },
    ref: `refs/heads/${branch}`,
    before: before ?? NO_COMMIT,
    after: after ?? NO_COMMIT,
    created: !before,
    deleted: !after,
    forced: Boolean(before && after) && !repo.git.contains(after, before),
    base_ref: null,
    compare: `${repo.htmlUrl}/compare/${before ?? NO_COMMIT}...${after ?? NO_COMMIT}`,
    commits: shas.map((sha) => pushedCommitShape(repo, sha)),
    head_commit: after ? pushedCommitShape(repo, after) : null,
    pusher: { name: pusher.login, email: pusher.email },
  };
}

let pingExample;

export function pingPayload(repo, { url, events = ["*"] }) {
  if (!pingExample) {
    const file = toolPath("@octokit/webhooks-examples/api.github.com/index.json");
    [pingExample] = JSON.parse(readFileSync(file, "utf8")).find(({ name }) => name === "ping").examples;
  }
  const { zen, hook_id, hook } = pingExample;
  const hookUrl = `${repo.url}/hooks/${hook_id}`;
  const config = { content_type: "json", insecure_ssl: "0", url };
  return {
    zen,
    hook_id,
    hook: { ...hook, events, config, url: hookUrl, ...links(hookUrl, "test ping deliveries") },
  };
}
