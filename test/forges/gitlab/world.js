import { AUTO_MERGE, sharedWorld } from "../../pulls/world.js";
import { WEBHOOK_SECRET } from "../../support/github-project.js";
import { startGitLab } from "../../support/gitlab/index.js";
import { joinRunner } from "../../support/protocol-runner.js";

/** One server and GitLab for a file's tests. Rondo's token is a Developer's, and its projects are in a nested group. */
export function gitlabWorld() {
  const world = sharedWorld({}, startGitLab);
  let count = 0;

  world.scmOf = (project, config) => {
    const [, owner, repo] = /(.+)\/(.+)/.exec(project.path);
    const access = { owner, repo, token: world.github.token, api_url: world.github.apiUrl };
    return {
      plugin: "gitlab",
      config: { ...access, webhook_secret: WEBHOOK_SECRET, settle_time: 0, ...config },
    };
  };

  world.project = async ({ scm, webhooks = true, rondo, ...options } = {}) => {
    const name = `app${++count}`;
    const files = { "a.js": "one\ntwo\nthree\n" };
    const project = world.github.createProject({ name, files, mergedBy: "developer", ...options });
    const settings = {
      name,
      repo: project.cloneUrl,
      scm_config: world.scmOf(project, scm),
      reactions: AUTO_MERGE,
    };
    const { webhook_url: url } = await world.rondo.addProject({ ...settings, ...rondo });
    if (webhooks) project.webhook.configure({ url, secret: WEBHOOK_SECRET });
    const runner = await joinRunner(world.rondo, { name, projects: [name] });
    let pushes = 0;

    async function push(turn) {
      const change = { "a.js": `one\nchange ${++pushes}\nthree\n` };
      const head = project.push({
        branch: turn.spec.workspace.branch,
        files: change,
        as: world.github.username,
      });
      await turn.complete({ head });
      return head;
    }

    const requests = (method, end) =>
      world.github.requests.filter(
        (each) => each.method === method && each.path.includes(`%2F${name}/`) && each.path.endsWith(end),
      );
    return { name, project, runner, push, requests, url };
  };

  /** A new project, with a session whose merge request is number 1. */
  world.withRequest = async (options) => {
    const made = await world.project(options);
    const { id, branch } = await world.rondo.spawn(made.name);
    const turn = await made.runner.nextTurn(id);
    await made.push(turn);
    await world.rondo.waitFor(id, ({ review }) => review !== null);
    const until = (state) =>
      world.rondo.waitFor(id, state instanceof RegExp ? ({ detail }) => state.test(detail) : state);
    return { ...made, id, branch, turn, until };
  };

  return world;
}
