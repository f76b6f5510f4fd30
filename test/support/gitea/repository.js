import { join } from "node:path";
import { git } from "../git.js";
import { startRecordingServer } from "../recording-server.js";
import { until } from "../wait.js";
import { startCi } from "./ci.js";
import { PERMISSIONS } from "./people.js";
import { reviewActions } from "./reviews.js";

export const OWNER = "acme";
const PAGE_SIZE = 50;

/**
 * What a test holds of one repository: what people and CI do to it, and what can be read back. Names and arguments
 * follow the GitHub stand-in's, so that one story can be played on both. Here, the results are promises.
 * With `ci: { command }`, that command runs on every push. With `files: null`, the repository stays empty.
 */
export async function createRepository(
  site,
  { name, files = { "README.md": "# Sample\n" }, ci, ...settings },
) {
  const fullName = `${OWNER}/${name}`;
  const call = (as, method, path, body) => site.api(as, method, `/repos/${fullName}${path}`, body);
  const access = {
    call,
    get: (path) => call("admin", "GET", path),
    submit: (as, path, fields) => site.submit(as, `/${fullName}${path}`, fields),
    async list(path) {
      const all = [];
      for (let page = 1; all.length === (page - 1) * PAGE_SIZE; page++) {
        const query = `${path.includes("?") ? "&" : "?"}limit=${PAGE_SIZE}&page=${page}`;
        all.push(...(await call("admin", "GET", path + query)));
      }
      return all;
    },
  };

  await site.api("admin", "POST", `/orgs/${OWNER}/repos`, { name, default_branch: "main", ...settings });
  const barePath = join(site.folder, "data", "gitea-repositories", `${fullName.toLowerCase()}.git`);
  const repo = {
    owner: OWNER,
    name,
    fullName,
    htmlUrl: `${site.url}/${fullName}`,
    cloneUrl: `${site.url}/${fullName}.git`,
    barePath,
    api: call,
    ...issueActions(access, name),
    ...codeActions(access, barePath),
    ...reviewActions(access),
    ...settingActions(access),
  };

  for (const [login, permission] of Object.entries(PERMISSIONS)) {
    if (permission) await repo.setPermission(login, permission);
  }
  if (files) await repo.push({ files, message: "First commit" });
  if (!ci) return repo;

  const { logsUrl, stop } = await startCi(repo, ci, site.folder);
  site.stoppers.push(stop);
  return { ...repo, logsUrl };
}

function issueActions({ call, get, list }, name) {
  /** Gitea takes labels and milestones by their ids, so one that is new is made first. */
  async function idOf(path, key, fields) {
    const known = (await list(path)).find((each) => each[key] === fields[key]);
    return (known ?? (await call("maintainer", "POST", path, fields))).id;
  }
  const labelIds = (names) =>
    Promise.all(names.map((name) => idOf("/labels", "name", { name, color: "#cccccc" })));
  const edit = (number, { as = "maintainer", ...changes }) => call(as, "PATCH", `/issues/${number}`, changes);

  return {
    openIssue: async ({ as = "maintainer", labels = [], milestone, ...issue }) =>
      call(as, "POST", "/issues", {
        ...issue,
        labels: await labelIds(labels),
        milestone: milestone && (await idOf("/milestones", "title", { title: milestone })),
      }),
    block: (number, index) =>
      call("maintainer", "POST", `/issues/${number}/dependencies`, { owner: OWNER, repo: name, index }),
    edit,
    close: (number, options) => edit(number, { ...options, state: "closed" }),
    comment: (number, body, { as = "maintainer" } = {}) =>
      call(as, "POST", `/issues/${number}/comments`, { body }),
    editComment: (id, body, { as = "maintainer" } = {}) =>
      call(as, "PATCH", `/issues/comments/${id}`, { body }),
    label: async (number, name, { as = "maintainer" } = {}) =>
      call(as, "POST", `/issues/${number}/labels`, { labels: await labelIds([name].flat()) }),
    issue: (number) => get(`/issues/${number}`),
    comments: (number) => get(`/issues/${number}/comments`),
  };
}

function codeActions({ call, get, list }, barePath) {
  const sha = (ref = "main") => git(barePath, "rev-list", "--ignore-missing", "-1", ref, "--") || undefined;
  const pull = (number) => get(`/pulls/${number}`);

  /** Commits the files, on a new branch from `main` if there is none of that name. Resolves to the commit. */
  async function push({ as = "maintainer", branch = "main", files, message = "Change files" }) {
    const changes = Object.entries(files).map(([path, content]) => ({
      operation: "upload",
      path,
      content: Buffer.from(content).toString("base64"),
    }));
    const place = sha(branch) ? { branch } : { branch: "main", new_branch: branch };
    return (await call(as, "POST", "/contents", { ...place, message, files: changes })).commit.sha;
  }

  return {
    push,
    async openPullRequest({ as = "maintainer", head, files, ...fields }) {
      if (files) await push({ as, branch: head, files });
      return call(as, "POST", "/pulls", { title: `Merge ${head}`, base: "main", head, ...fields });
    },
    merge: (number, { as = "maintainer", method = "merge" } = {}) =>
      call(as, "POST", `/pulls/${number}/merge`, { Do: method }),

    /** `target` is a pull request's number, a branch or a commit. */
    async setStatus(target, { context = "test", state = "success", ...status } = {}) {
      const commit = typeof target === "number" ? (await pull(target)).head.sha : sha(target);
      return call("ci", "POST", `/statuses/${commit}`, { context, state, ...status });
    },

    pull,
    pulls: (state = "all") => list(`/pulls?state=${state}&sort=oldest`),
    sha,
    file: (path, ref = "main") =>
      get(`/contents/${path}?ref=${ref}`).then(
        ({ content }) => Buffer.from(content, "base64").toString(),
        (error) => (error.status === 404 ? undefined : Promise.reject(error)),
      ),
  };
}

/** "Push", "Status" and every event of issues and pull requests, as one ticks them in the webhook's form. */
const EVENTS = ["push", "status", "issues", "pull_request"];

function settingActions({ call }) {
  const setWebhook = ({ url, secret, events = EVENTS, content_type = "json" }) =>
    call("admin", "POST", "/hooks", {
      type: "gitea",
      active: true,
      events,
      config: { url, secret, content_type },
    });

  return {
    setPermission: (login, permission) => call("admin", "PUT", `/collaborators/${login}`, { permission }),
    /** Takes the fields of Gitea's branch protection, such as `required_approvals`. */
    protect: ({ branch = "main", ...rules } = {}) =>
      call("admin", "POST", "/branch_protections", { rule_name: branch, ...rules }),
    /** Adds one. Those that were set before stay. */
    setWebhook,

    /** Resolves to the `{ body, headers }` of the first of these `events` that Gitea delivers after `action`. */
    async deliveryOf(action, { secret, events }) {
      const receiver = await startRecordingServer(() => ({ status: 200 }));
      try {
        const { id } = await setWebhook({ url: receiver.url, secret, events });
        await action();
        const { raw, headers } = await until(`a webhook for ${events}`, () => receiver.requests[0]);
        await call("admin", "DELETE", `/hooks/${id}`);
        const own = Object.entries(headers).filter(([name]) => /^(x-|content-type)/.test(name));
        return { body: raw, headers: new Headers(own) };
      } finally {
        await receiver.stop();
      }
    },
  };
}
