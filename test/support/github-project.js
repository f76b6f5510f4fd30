import { joinRunner } from "./protocol-runner.js";
import { until } from "./wait.js";

export const WEBHOOK_SECRET = "webhook-secret";
let projectCount = 0;

/** The `scm_config` for a repository of the stand-in, or of a forge that names its `plugin`. Waits are cut down. */
export function scmConfig({ plugin = "github", token, apiUrl }, repo, config = {}) {
  const access = { owner: repo.owner, repo: repo.name, token, api_url: apiUrl };
  return { plugin, config: { ...access, webhook_secret: WEBHOOK_SECRET, settle_time: 0, ...config } };
}

/** A project on a new repository, with a runner of its own that the test plays. */
export async function githubProject(rondo, github, { scm, webhooks = true, repository, ...settings } = {}) {
  const name = settings.name ?? `app${++projectCount}`;
  const repo = await github.createRepository({ name, files: { "a.js": "one\ntwo\nthree\n" }, ...repository });
  const all = { name, repo: repo.cloneUrl, scm_config: scmConfig(github, repo, scm), ...settings };
  const project = await rondo.addProject(all);
  if (webhooks) await repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });
  const runner = await joinRunner(rondo, { name, projects: [name] });
  let pushCount = 0;

  /** Ends a turn as a runner would: pushes, and reports. Resolves to the new head. */
  async function push(turn, { files = { "a.js": `one\nchange ${++pushCount}\nthree\n` }, summary } = {}) {
    const head = await repo.push({ branch: turn.spec.workspace.branch, files, as: github.login });
    await turn.complete({ head, summary, paths: Object.keys(files) });
    return head;
  }

  /** Spawns a session and plays its first turn. Resolves once Rondo has read the new pull request. */
  async function openPull({ spawn, files } = {}) {
    const { id, branch } = await rondo.spawn(name, spawn);
    const head = await push(await runner.nextTurn(id), { files });
    const { pr_number: number } = await rondo.waitFor(id, (session) => session.review !== null);
    return { id, branch, head, number };
  }

  const requests = () => github.requests.filter(({ path }) => path.includes(`/${repo.fullName}/`));
  const getsOf = (suffix) =>
    requests().filter(({ method, path }) => method === "GET" && path.endsWith(suffix));
  const reads = (number) => getsOf(`/pulls/${number}`);

  /** Resolves once Rondo has read the pull request as it is now and acted on it, for asserting that nothing happens. */
  async function caughtUp({ id, number }) {
    // Other tasks ask for the pull request itself too, so a read of its facts is known by the request for its reviews.
    const readCount = () => getsOf(`/pulls/${number}/reviews`).length;
    // Reads follow each other. The first may have begun before this call, and a third shows that the second is applied.
    for (const round of ["first", "second", "third"]) {
      const before = readCount();
      await repo.edit(number, { title: `Title ${before}` });
      await until(`the ${round} read of pull request ${number}`, () => readCount() > before);
    }
    // A command answers once everything before it is recorded, and this one changes nothing.
    const session = await rondo.session(id);
    return session.paused ? session : rondo.data("POST", `/sessions/${id}/resume`);
  }

  /** Makes a pull request green and approved at its present head. */
  function accept({ number }) {
    repo.setCheck(number);
    repo.approve(number);
  }

  const writes = (suffix) =>
    requests().filter(({ method, path }) => method !== "GET" && path.endsWith(suffix));

  /** `github.fail`, for this repository alone. `path` is a pattern for the end of the path. */
  const fail = ({ path, ...fault }) =>
    github.fail({ ...fault, path: new RegExp(`/${repo.fullName}/.*${path}$`) });

  return {
    name,
    settings: all,
    project,
    repo,
    runner,
    push,
    openPull,
    accept,
    requests,
    reads,
    writes,
    fail,
    caughtUp,
  };
}
