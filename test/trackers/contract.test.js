// What Rondo needs of every tracker, tried through the server's API. docs/internals/trackers.md describes the
// driver that each tracker has in drivers/.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { connectTracker, TRACKERS } from "../../src/trackers/index.ts";
import { task } from "../backlog/agent.js";
import { ASKS, backlogOf } from "../backlog/backlog.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { plainProject } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

const PLUGINS = Object.keys(TRACKERS);
const drivers = {};
let rondo;
let forge;

beforeAll(async () => {
  const start = async (plugin) => {
    drivers[plugin] = await (await import(`./drivers/${plugin}.js`)).startDriver();
  };
  [rondo, forge] = await Promise.all([startRondo({ runner: false }), startGitHub(), ...PLUGINS.map(start)]);
});

afterAll(async () => {
  const services = [forge, ...Object.values(drivers).map(({ service }) => service)];
  await Promise.all([rondo, ...services].map((each) => each.stop()));
  expect(services.flatMap(({ violations }) => violations)).toEqual([]);
});

describe.concurrent.for(PLUGINS)("the tracker %s", (plugin) => {
  /** A new place for issues, and a project that uses it. */
  async function tracked({ addProject = (settings) => plainProject(rondo, settings), hasWrongKey } = {}) {
    const place = await drivers[plugin].newPlace();
    const tracker_config = { plugin, config: { ...place.config, ...(hasWrongKey && place.wrongKey) } };
    const project = await addProject({ tracker_config });
    const { capabilities } = connectTracker(tracker_config, {}, {});
    return { place, project, capabilities, backlog: backlogOf(rondo, project.name) };
  }
  const spawn = ({ name }, issue_id) => rondo.request("POST", "/sessions", { project_id: name, issue_id });
  const commentWith = (place, id, text) =>
    until(`${text} in a comment`, async () => (await place.comments(id)).some((body) => body.includes(text)));

  it("gives the agent an issue with its members' comments in order, and nobody else's", async () => {
    const { place, project } = await tracked();
    const issue_id = await place.open({ title: "Größe", body: "It is wrong" });
    await place.comment(issue_id, "Note first", true);
    await place.comment(issue_id, "Note outsider", false);
    await place.comment(issue_id, "Note second", true);

    const session = await project.spawn({ issue_id });

    expect(session.issue_id).toBe(issue_id);
    const { prompt } = await (await project.join()).nextTurn(session.id);
    expect(prompt).toContain("Größe\n\nIt is wrong");
    expect(prompt.match(/Note \w+/g)).toEqual(["Note first", "Note second"]);
  });

  it("has an issue wait for one that blocks it and for one that its text names", async () => {
    const { place, project } = await tracked();
    const [related, named] = [await place.open({ title: "Related" }), await place.open({ title: "Named" })];
    const issue_id = await place.open({
      title: "Last",
      body: `Depends on ${named.replace(/^(?=\d)/, "#")}.`,
    });
    await place.block(issue_id, related);

    const { id, dependencies, next } = await project.spawn({ issue_id });

    expect(next.reason).toBe("dependency");
    expect(dependencies).toMatchObject([
      { issue_id: related, title: "Related", state: "waiting" },
      { issue_id: named, title: "Named", state: "waiting" },
    ]);
    expect((await project.spawn({ issue_id: related })).dependencies).toBeUndefined();

    await place.close(named);
    await rondo.data("POST", `/sessions/${id}/retry`);
    await rondo.waitFor(
      id,
      (session) => session.dependencies.map(({ state }) => state).join() === "waiting,met",
    );
  });

  it("tells an issue that is missing from one that cannot be read", async () => {
    const [usable, refused] = await Promise.all([tracked(), tracked({ hasWrongKey: true })]);
    await usable.place.open({ title: "Another" });

    expect((await spawn(usable.project, usable.place.missingId)).status).toBe(404);
    expect((await spawn(refused.project, await refused.place.open({ title: "Count" }))).status).toBe(502);
    expect((await refused.backlog.sync()).error).toContain("401");
  });

  it("imports every page of its own open issues once, and notices one that closes", async () => {
    const { place, backlog } = await tracked();
    await (await drivers[plugin].newPlace()).open({ title: "Elsewhere" });
    const id = await place.open({ title: "First", body: "Crème", labels: ["bug"] });
    for (let count = 0; count < 100; count++) await place.open({ title: `Issue ${count}` });
    await place.close(await place.open({ title: "Closed" }));

    expect(await backlog.sync()).toMatchObject({ tracker: plugin, imported: 101, failed: 0, error: null });
    const item = await backlog.item(id);
    expect(item.issue).toMatchObject({ tracker: plugin, id, title: "First", body: "Crème", labels: ["bug"] });

    await place.close(id);
    expect(await backlog.sync()).toMatchObject({ imported: 0, failed: 0, error: null });
    expect(await backlog.item(id)).toMatchObject({ id: item.id, issue: { state: "closed" } });
  });

  it("takes in a new issue by a signed webhook, its own or its forge's", async () => {
    const { place, backlog } = await tracked();
    const { webhook_url: url } = await backlog.sync();

    expect(await place.openWithWebhook({ title: "Unsigned" }, url, "wrong")).toBe(401);
    expect(await place.openWithWebhook({ title: "Signed" }, url, place.config.webhook_secret)).toBe(200);

    const { issue } = await until("a work item", async () => (await backlog.items())[0]);
    expect(issue.title).toBe("Signed");
  });

  it("closes an issue at the merge, and keeps one status comment where it can", async () => {
    const addProject = (settings) => githubProject(rondo, forge, settings);
    const { place, project, capabilities } = await tracked({ addProject });
    const issue_id = await place.open({ title: "Count" });
    const { id, number } = await project.openPull({ spawn: { issue_id } });
    if (capabilities.setComment) await commentWith(place, issue_id, project.repo.pull(number).html_url);
    expect(await place.isClosed(issue_id)).toBe(false);

    project.repo.merge(number);

    await until("the issue to close", () => place.isClosed(issue_id));
    expect(await place.comments(issue_id)).toEqual(
      capabilities.setComment ? [expect.stringContaining("Merged")] : [],
    );
    expect((await rondo.events(id)).filter(({ data }) => data.effect)).toEqual([]);
  });

  it("asks for a decision in the inbox, and also on the issue where it can", async () => {
    const { place, project, capabilities, backlog } = await tracked();
    const id = await place.open({ title: "Count" });
    const runner = await project.join();
    runner.state.asks = ASKS;
    await backlog.sync();
    await rondo.data("POST", `/items/${id}/approve?project_id=${project.name}`, { plan: true });
    const answer = { tasks: [task("t1")] };
    await (await runner.nextJob()).finish({ kind: "answered", commit: "c".repeat(40), answer });

    const decision = await backlog.decision("plan_approval");
    if (capabilities.setComment) await commentWith(place, id, decision.id);
    await backlog.approve(decision);

    if (capabilities.setComment) await commentWith(place, id, "was approved");
    expect(await place.comments(id)).toHaveLength(capabilities.setComment ? 1 : 0);
  });
});
