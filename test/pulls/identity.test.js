import { describe, expect, it } from "vitest";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { until } from "../support/wait.js";
import { AUTO_MERGE, sharedWorld } from "./world.js";

const world = sharedWorld({ reactions: AUTO_MERGE });

const pointAt = (settings, repo) =>
  world.rondo.addProject({ ...settings, repo: repo.cloneUrl, scm_config: scmConfig(world.github, repo) });
const isStrayed = ({ detail }) => /another repository/.test(detail);
const spawn = (project_id, fields) => world.rondo.request("POST", "/sessions", { project_id, ...fields });
const says = (repo, number, pattern) =>
  until(`${pattern} in the issue`, () => repo.comments(number).find(({ body }) => pattern.test(body)));

function trackerAt(repo) {
  const { settle_time: _, ...config } = scmConfig(world.github, repo).config;
  return { plugin: "github", config };
}

/** A repository whose pull request 1 is from the same branch, and is approved and green. */
function lookalike({ branch }, options) {
  const repo = world.github.createRepository({ owner: "others", ...options });
  const { number } = repo.openPullRequest({ head: branch });
  repo.setCheck(number);
  repo.approve(number);
  return repo;
}

describe.concurrent("a session's repository", () => {
  it("is not the one that the project is pointed at, and the session goes on when it is pointed back", async () => {
    const { settings, repo, runner, pull, accept, project } = await world.withPull();
    const other = lookalike(pull);
    await pointAt(settings, other);
    other.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });
    expect(await world.rondo.waitFor(pull.id, isStrayed)).toMatchObject({
      ready_commit: null,
      attention: expect.stringContaining(repo.htmlUrl),
    });
    other.comment(1, "/rondo stop");
    await says(other, 1, /No session is working on this/);
    await world.rondo.send(pull.id, "Go on");
    expect(await runner.poll(pull.id)).toBeUndefined();

    await pointAt(settings, repo);
    await (await runner.nextTurn(pull.id)).complete({ head: pull.head });
    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");
    expect([repo.pull(1).merged, other.pull(1).merged]).toEqual([true, false]);
  });

  it("is not a new one that has taken its name", async () => {
    const { repo, pull } = await world.withPull();
    const { owner, name } = repo;
    repo.move({ name: `${name}-old` });
    const other = lookalike(pull, { owner, name });
    await world.command(pull, "retry");
    await world.rondo.waitFor(pull.id, isStrayed);
    expect(other.pull(1).merged).toBe(false);
  });

  it("holds before there is a pull request: the turn is stopped, and gets no credentials", async () => {
    const { name, settings, runner } = await world.project();
    const { id } = await world.rondo.spawn(name);
    const turn = await runner.nextTurn(id);
    await pointAt(settings, world.github.createRepository({ owner: "others" }));
    await world.rondo.waitFor(id, isStrayed);
    expect((await turn.request("POST", "/credentials")).status).toBe(409);
    await until("the order to stop", async () => (await runner.sync()).cancel.includes(turn.job_id));
  });

  it.for([
    ["with", true],
    ["without", false],
  ])(
    "stays the same when it is renamed and transferred, %s a change of the settings",
    async ([, follows]) => {
      const { name, settings, repo, openPull, accept } = await world.project();
      const issue = repo.openIssue({ title: "Count" });
      const pull = await openPull({ spawn: { issue_id: issue.number } });
      repo.move({ owner: "buyer", name: `${name}-new` });
      if (follows) await pointAt(settings, repo);
      accept(pull);
      await world.rondo.waitFor(pull.id, "Merged");
      await says(repo, issue.number, /Merged/);
    },
  );

  it("is named with both causes when GitHub answers 404", async () => {
    world.github.addUser({ login: "leaver", permission: "write" });
    const { name, repo, pull } = await world.withPull({ scm: { token: world.github.tokenOf("leaver") } });
    repo.setPermission("leaver", "none");
    await world.command(pull, "retry");
    const bothCauses = /does not exist, or the token has no access/;
    await world.rondo.waitFor(pull.id, ({ detail }) => bothCauses.test(detail));
    const adoption = await world.rondo.request("POST", "/sessions/adopt", { project_id: name, pr_number: 7 });
    for (const { body } of [adoption, await spawn(name, { issue_id: 7 })])
      expect(body.error).toMatch(bothCauses);
  });
});

describe.concurrent("a session's issue", () => {
  it("is refused with its new address once it is transferred, also under the same number", async () => {
    const { name, repo } = await world.project();
    const other = world.github.createRepository({ owner: "others" });
    const numbers = ["One", "Two", "Three"].map((title) => repo.openIssue({ title }).number);
    for (const number of [numbers[0], numbers[2]]) {
      const { html_url } = other.issue(repo.transferIssue(number, other));
      expect((await spawn(name, { issue_id: number })).body).toEqual({
        code: 409,
        error: `Issue ${number} was transferred, and is now ${html_url}`,
      });
    }
  });

  it("is not its namesake in the tracker that the project is pointed at", async () => {
    const { name, settings, repo, openPull, accept } = await world.project();
    const other = world.github.createRepository({ owner: "others" });
    const [{ number }] = [repo, other].map((each) => each.openIssue({ title: "Count" }));
    const pull = await openPull({ spawn: { issue_id: number } });
    await world.rondo.addProject({ ...settings, tracker_config: trackerAt(other) });
    await until("the note", async () =>
      (await world.rondo.events(pull.id)).some(({ message }) => /tracker has another issue 1/.test(message)),
    );
    const { id } = await world.rondo.spawn(name, { issue_id: number });

    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");
    await world.rondo.data("DELETE", `/sessions/${id}`);
    await says(other, number, /Killed/);
    expect(other.issue(number).state).toBe("open");
    expect(JSON.stringify(other.comments(number))).not.toContain(pull.id);
  });

  it("lists its sessions in three projects, and closes with the last", async () => {
    const issues = world.github.createRepository({ owner: "planners" });
    const { number } = issues.openIssue({ title: "Everywhere" });
    const start = async () => {
      const project = await world.project({ tracker_config: trackerAt(issues) });
      return { ...project, pull: await project.openPull({ spawn: { issue_id: number } }) };
    };
    const first = await start();
    expect(first.repo.pull(1).body).toContain(`Closes ${issues.fullName}#${number}`);
    const all = [first, ...(await Promise.all([start(), start()]))];

    for (const [index, { repo, pull, accept }] of all.entries()) {
      await until("a body that closes nothing", () => repo.pull(1).body.startsWith("Part of"));
      expect(issues.issue(number).state).toBe("open");
      accept(pull);
      await says(issues, number, new RegExp(`(Merged[^]*){${index + 1}}`));
    }
    await until("the issue to close", () => issues.issue(number).state === "closed");
    expect(issues.comments(number)).toHaveLength(1);
    for (const { repo } of all) expect(issues.comments(number)[0].body).toContain(repo.pull(1).html_url);
  });
});

describe.concurrent("a session's base", () => {
  it("is not taken as its branch, and the advice works", async () => {
    const { name, repo, runner, push, accept } = await world.project({ default_branch: "develop" });
    for (const branch of ["develop", "release/4.x", "stable", "mine"]) repo.push({ branch });
    repo.merge(repo.openPullRequest({ base: "release/4.x" }).number);
    repo.setRules({ branch: "stable", approvals: 1 });
    for (const branch of ["release/4.x", "stable", "main", "develop"]) {
      const { body } = await spawn(name, { prompt: "Fix", branch });
      expect(body).toEqual({ code: 400, error: expect.stringContaining(`--base ${branch}`) });
    }
    expect((await spawn(name, { prompt: "Fix", base: "nowhere" })).body.error).toContain("no branch nowhere");

    const flags = ["--prompt", "Fix", "--branch", "mine", "--base", "release/4.x", "--json"];
    const { id } = JSON.parse((await world.rondo.cli(["spawn", name, ...flags])).stdout);
    const turn = await runner.nextTurn(id);
    expect(turn.spec.workspace).toMatchObject({ branch: "mine", default_branch: "release/4.x" });
    await push(turn, { files: { "fix.js": "fix\n" } });
    accept({ number: (await world.rondo.waitFor(id, "PrOpen")).pr_number });
    await world.rondo.waitFor(id, "Merged");
    expect([repo.file("fix.js", "release/4.x"), repo.file("fix.js")]).toEqual(["fix\n", undefined]);
  });

  it.for(["main", "release"])("is followed when %s is renamed", async (base) => {
    const { repo, openPull, accept } = await world.project();
    repo.push({ branch: "release" });
    const pull = await openPull({ spawn: { prompt: "Fix", base } });
    repo.renameBranch(base, "trunk");
    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");
    expect(repo.file("a.js", "trunk")).toContain("change");
  });

  /** An adopted pull request that holds a commit which `purge` takes out of main. */
  async function overSecret() {
    const project = await world.project();
    const { name, repo } = project;
    const clean = repo.sha();
    const secret = repo.push({ files: { "secret.txt": "key\n" } });
    const { number, head } = repo.openPullRequest({ files: { "b.js": "b\n" } });
    const adopt = () => world.rondo.data("POST", "/sessions/adopt", { project_id: name, pr_number: number });
    const purge = () => repo.push({ from: clean, force: true, files: { "later.txt": "later\n" } });
    return { ...project, secret, number, head, adopt, purge };
  }

  it("does not get a purged commit back: one turn without a prompt moves the work", async () => {
    const { repo, runner, accept, secret, number, adopt, purge } = await overSecret();
    const { id } = await adopt();
    await world.rondo.waitFor(id, ({ review }) => review);
    repo.holdDeliveries();
    accept({ number });
    purge();
    await repo.releaseDeliveries((held) => held.filter(({ event }) => event !== "push"));

    const turn = await runner.nextJob(id);
    expect(turn.spec).toMatchObject({ prompt: null, fork: secret });
    await turn.complete({ head: repo.push({ pull: number, force: true, files: { "b.js": "b\n" } }) });
    accept({ number });
    await world.rondo.waitFor(id, "Merged");
    expect([repo.file("b.js"), repo.file("secret.txt")]).toEqual(["b\n", undefined]);
  });

  it("does not get back one that was purged before the adoption: a person is asked when the turn does not help", async () => {
    const { repo, runner, accept, secret, number, head, adopt, purge, caughtUp } = await overSecret();
    purge();
    accept({ number });
    const { id } = await adopt();
    await (await runner.nextJob(id)).complete({ head: head.sha });

    await world.toldOf(
      { id },
      new RegExp(`holds ${secret.slice(0, 7)}, which a force-push has removed from main`),
    );
    expect(await caughtUp({ id, number })).toMatchObject({ turn: null, ready_commit: null });
    expect(repo.pull(number).merged).toBe(false);
  });
});
