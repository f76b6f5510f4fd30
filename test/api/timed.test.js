import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { afterAll, describe, expect, it } from "vitest";
import { issueFolder, planFile } from "../backlog/backlog.js";
import { usage } from "../costs/usage.js";
import { sharedWorld } from "../pulls/world.js";
import { plainProject } from "../support/plain-project.js";
import { RONDO_BIN } from "../support/process.js";
import { workOf } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { buttonOf, closeBrowser, openPage, shows, signedIn } from "../web/browser.js";

const EVERY_SECOND = "* * * * * *";
/** It fires on a leap day, and so only by hand. */
const TIDY = { name: "tidy", cron: "0 3 29 2 *", timezone: "Europe/Berlin", prompt: "Tidy up\nAll of it" };
const LOUD = "<!channel> & <https://elsewhere.example|click>";

const world = sharedWorld();
afterAll(closeBrowser);

const runPath = (project) => `/projects/${project}/schedules/tidy/run`;
const whenTidy = (project, holds, server = world.rondo) => {
  const list = () => server.data("GET", `/schedules?project_id=${project}`);
  return until(
    async () => `${holds} in ${JSON.stringify(await list())}`,
    async () => (await list()).find(holds),
  );
};

describe.concurrent("schedules", () => {
  it("runs by itself, and not again until its pull request is closed, also after its session is killed", async () => {
    const { rondo } = world;
    const { name, repo, runner, push, fail, settings } = await world.project({
      schedules: [{ ...TIDY, cron: EVERY_SECOND }],
    });
    const turn = await runner.nextTurn();
    const id = turn.session_id;
    expect(turn.prompt).toBe(TIDY.prompt);
    await push(turn);
    await rondo.sessionsOnceListed(name, id);
    const { pr_url, pr_number } = await rondo.waitFor(id, ({ review }) => review !== null);
    const reason = `The pull request of its last run, ${id}, is still open: ${pr_url}`;
    await whenTidy(name, ({ skipped }) => skipped?.reason === reason);
    expect((await rondo.cli(["schedule", "list", name])).stdout).toMatch(
      new RegExp(`tidy +${name} .*Europe/Berlin .* ${id} .*was skipped.*${pr_url}`, "s"),
    );

    await rondo.data("DELETE", `/sessions/${id}`);
    const refused = await rondo.cli(["schedule", "run", "tidy", "--project", name]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });

    const outage = fail({ method: "GET", path: `pulls/${pr_number}`, status: 403, times: 1000 });
    const { overdue } = await whenTidy(name, (tidy) => tidy.overdue?.reason);
    expect(overdue.reason).toContain(`${pr_url}, from its last run, could not be fetched`);
    repo.close(pr_number);
    outage.clear();
    await rondo.addProject(settings);
    await whenTidy(name, ({ last_run }) => last_run.session_id !== id);
    await rondo.addProject({ ...settings, schedules: [] });
  });

  it("starts one run for many who ask at once, and ends it without a word when there is nothing to do", async () => {
    const { rondo, receiver } = world;
    const { name, runner, writes } = await world.project({ schedules: [TIDY] });
    const { next_run_at } = await whenTidy(name, ({ last_run }) => last_run === null);
    const answers = await Promise.all([1, 2, 3, 4].map(() => rondo.request("POST", runPath(name))));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
    const { id } = answers.find(({ status }) => status === 200).body.data;

    await (await runner.nextTurn(id)).complete({ paths: [], pushed: false, summary: "All is tidy." });
    expect(await rondo.waitFor(id, "Done")).toMatchObject({ answer: "All is tidy.", pr_url: null });
    expect(await world.eventTypes({ id })).not.toContain("AllComplete");
    expect([...(await world.told({ id })), ...writes("/pulls")]).toEqual([]);
    expect((await rondo.data("GET", `/digest?project_id=${name}`)).done).toEqual([]);
    expect(await whenTidy(name, Boolean)).toMatchObject({ next_run_at, last_run: { status: "Done" } });

    // Work that ends during a run leaves `all-complete` to that run.
    const { stdout } = await rondo.cli(["schedule", "run", "tidy", "--project", name, "--json"]);
    const second = JSON.parse(stdout);
    await rondo.data("DELETE", `/sessions/${(await rondo.spawn(name)).id}`);
    await (await runner.nextTurn(second.id)).complete({ paths: [], pushed: false });
    const told = () => receiver.webhooks().filter(({ body }) => body.project_id === name);
    await until("all-complete", () => told().length > 0);
    expect(told()).toMatchObject([{ body: { reaction: "all-complete", session_id: second.id } }]);
  });

  it("is listed and run from an MCP client and from the dashboard", async (context) => {
    const { rondo } = world;
    const { name: project } = await plainProject(rondo, { schedules: [TIDY, { ...TIDY, name: "größer/2" }] });
    const client = new Client({ name: "test", version: "1" });
    const env = { ...rondo.env, RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token };
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args: [RONDO_BIN, "mcp"], env }),
    );
    context.onTestFinished(() => client.close());
    const call = (name, input) => client.callTool({ name, arguments: { project, ...input } });

    const { session } = (await call("rondo_run_schedule", { name: "größer/2" })).structuredContent;
    expect((await call("rondo_list_schedules")).structuredContent.schedules).toMatchObject([
      { name: "tidy", title: "Tidy up", last_run: null },
      { last_run: { session_id: session.id } },
    ]);
    expect((await call("rondo_run_schedule", { name: "tidi" })).content[0].text).toBe(
      `Schedule not found: tidi. Those of ${project} are: tidy, größer/2`,
    );
    await rondo.data("DELETE", `/sessions/${session.id}`);
    expect((await call("rondo_get_digest", { since: "1h" })).structuredContent.digest.failed).toMatchObject([
      { id: session.id, detail: "Killed by a person" },
    ]);

    const page = await openPage(context, signedIn(rondo, `/schedules?project=${project}`));
    const row = page.getByRole("row").filter({ hasText: "Never" });
    await buttonOf(row, "Run now").click();
    await shows(page.getByRole("row"), "Spawning");
    await page.getByRole("link", { name: "Digest" }).click();
    await page.getByLabel("Project").selectOption(project);
    await shows(page.getByRole("table", { name: "Failed or given up" }), `${project} · Killed by a person`);
  });

  it("says in rondo config validate what is wrong, and in which line", async () => {
    const file = join(world.rondo.folder, "wrong.yaml");
    const schedule = '{ name: tidy, cron: "0 0 30 2 *", timezone: Berlin, prompt: Tidy }';
    writeFileSync(file, `projects:\n  - name: app\n    repo: /a\n    schedules:\n      - ${schedule}\n`);
    const { code, stderr } = await world.rondo.cli(["config", "validate", file]);

    expect(code).toBe(1);
    expect(stderr).toContain("wrong.yaml:5: projects[0].schedules[0].cron: This cron line never fires");
    expect(stderr).toContain("wrong.yaml:5: projects[0].schedules[0].timezone: Unknown time zone");

    writeFileSync(file, "digest:\n  cron: */15 * * * *\n");
    expect((await world.rondo.cli(["config", "validate", file])).stderr).toContain(
      "wrong.yaml:2: Put quotes",
    );
  });

  it("gives a digest of what merged, what waits for whom and since when, what failed, and the cost", async () => {
    const { rondo } = world;
    const project = await world.project({ pull_request: { reviewers: ["reviewer", "second-reviewer"] } });
    const { name, repo, runner } = project;
    const digest = (query = "") => rondo.data("GET", `/digest?project_id=${name}${query}`);
    expect((await digest()).cost).toEqual({ cost_usd: "0.00", estimated_usd: "0.00", unknown_sessions: 0 });

    const merged = await project.openPull({ spawn: { prompt: "Merge me" } });
    repo.merge(merged.number, { bypass: true });
    const { pr_url, archived_at } = await rondo.waitFor(merged.id, "Merged");
    expect((await digest()).cost).toMatchObject({ cost_usd: null, unknown_sessions: 1 });

    const green = await project.openPull({ spawn: { prompt: "Review me" }, files: { "b.js": "b\n" } });
    repo.setCheck(green.number);
    const { waiting_since } = await rondo.waitFor(
      green.id,
      ({ need, requested_reviewers }) => need && requested_reviewers.length === 2,
    );
    const broken = await rondo.spawn(name, { prompt: "Break" });
    const turn = await runner.nextTurn(broken.id);
    await turn.report(usage({ usd: 0.1 }), usage({ usd: 0.2048 }));
    await turn.fail();
    await rondo.waitFor(broken.id, "Exited");
    await rondo.data("POST", `/projects/${name}/gh-worker`, { folders: [issueFolder({}, [planFile()])] });
    const [decision] = await rondo.data("GET", `/decisions?project_id=${name}`);
    const { name: owner } = (await rondo.data("GET", "/members"))[0];

    const { stdout } = await rondo.cli(["digest", name, "--since", "12h", "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({
      merged: [{ title: "Merge me", pr_url, at: archived_at, url: `${rondo.url}/sessions/${merged.id}` }],
      waiting: [
        { title: "Review me", since: waiting_since, waits_for: ["reviewer", "second-reviewer"] },
        { title: "Break", reason: "exited", waits_for: [owner] },
        { kind: "decision", since: decision.created_at, url: `${rondo.url}/decisions/${decision.id}` },
      ],
      failed: [{ title: "Break", detail: "It broke", cost_usd: "0.3048" }],
      cost: { cost_usd: "0.3048", unknown_sessions: 2 },
    });
    const text = (await rondo.cli(["digest", name])).stdout;
    expect(text).toContain(
      "1 merged, 3 waiting for a person, 1 failed. Cost: $0.3048, and an unknown amount",
    );
    expect(text).toMatch(
      new RegExp(`Merge me.*${pr_url}.*Review me.*for reviewer, second-reviewer, since`, "s"),
    );

    const later = await digest(`&since=${decision.created_at}`);
    expect(later.counts).toEqual({ paused: 0, merged: 0, done: 0, failed: 0, waiting: 3, held: 0 });
    expect(await rondo.cli(["digest", "--since", "soon"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Expected a duration such as 12h"),
    });
    for (const since of ["12", "2027-02-30", "2999-01-01"])
      expect((await rondo.request("GET", `/digest?since=${since}`)).status, since).toBe(400);
  });

  it("has in a digest the work that is held back or checked out, and a proposed rule", async () => {
    const { rondo } = world;
    const project = await world.project();
    const { name, repo, runner } = project;
    runner.state.features = ["stacks"];
    const parent = await project.openPull({ spawn: { prompt: "Parent" } });
    const later = await rondo.spawn(name, { prompt: "Later", after: [parent.id] });
    const child = await rondo.spawn(name, { prompt: "Child", after: [parent.id], stack: true });
    const turn = await runner.nextTurn(child.id);
    const head = await repo.push({ branch: child.branch, from: parent.branch, files: { "b.js": "b\n" } });
    const work = { ...workOf(head, ["b.js"]), fork: parent.head };
    await turn.finish({ kind: "completed", summary: "Done.", pushed: true, work });
    const { pr_number } = await rondo.waitFor(child.id, ({ review }) => review !== null);
    project.accept({ number: pr_number });
    const stacked = await rondo.waitFor(child.id, ({ next }) => next.reason === "stacked");
    repo.comment(parent.number, "/rondo rule Use the logger.");
    const rule = await until(
      "the proposal",
      async () => (await rondo.data("GET", `/decisions?project_id=${name}`))[0],
    );
    await rondo.data("POST", `/sessions/${parent.id}/checkout`, {
      checkout_id: "checkout-1",
      machine: "laptop",
    });
    const { by, since } = (await rondo.data("GET", `/sessions/${parent.id}`)).checkout;

    expect(await rondo.data("GET", `/digest?project_id=${name}`)).toMatchObject({
      held: [
        {
          id: later.id,
          reason: "dependency",
          since: later.created_at,
          waits_for: [parent.id],
          requested_by: by,
        },
        { id: child.id, reason: "stacked", since: stacked.waiting_since, waits_for: [parent.id], pr_number },
      ],
      waiting: [
        { id: rule.id, title: "Make it a rule: Use the logger.", since: rule.created_at, waits_for: [] },
        { id: parent.id, detail: `Checked out by ${by} on laptop`, since, waits_for: [by] },
      ],
    });
    expect((await rondo.cli(["digest", name])).stdout).toMatch(
      new RegExp(`Use the logger.*for any member, since.*Held back: 2.*Later.*for ${parent.id}, since`, "s"),
    );
  });
});

it.concurrent("sends Slack one short, escaped digest for all projects, and goes on from there, still paused, on another server", async (context) => {
  const { receiver } = world;
  const projects = ["one", "two"].map((name) => ({ name, repo: `/srv/git/${name}.git`, schedules: [TIDY] }));
  const notifiers = [{ plugin: "slack", name: "team", config: { webhook_url: receiver.slackUrl } }];
  const digestOn = (cron) => ({ projects, notifiers, digest: { cron, notifiers: ["team"] } });
  const [old, next] = await Promise.all(
    [digestOn(TIDY.cron), {}].map((config) => startRondo({ runner: false, config })),
  );
  context.onTestFinished(() => Promise.all([old.stop(), next.stop()]));

  for (let count = 0; count < 12; count++) {
    const { id } = await old.spawn(projects[count % 2].name, { prompt: `${LOUD} ${"&".repeat(100)}` });
    await old.data("DELETE", `/sessions/${id}`);
  }
  const pauses = await old.data("POST", "/pause", { reason: "Moving" });
  const run = await old.data("POST", runPath("one"));
  const file = join(old.folder, "move.rondo");
  expect(await old.cli(["backup", "--move", file])).toMatchObject({ code: 0 });
  await old.configure(digestOn(EVERY_SECOND));
  expect(await next.cli(["restore", file])).toMatchObject({ code: 0 });
  await next.configure(digestOn(EVERY_SECOND));

  expect(await next.data("GET", "/pauses")).toEqual(pauses);
  const halted = { turn: null, next: { reason: "halted" } };
  expect(await next.data("GET", `/sessions/${run.id}`)).toMatchObject(halted);
  expect(await next.spawn("two")).toMatchObject(halted);
  expect((await next.request("POST", runPath("one"))).body.error).toContain(
    `last run, ${run.id}, is held back`,
  );
  await until("two digests", () => receiver.slackMessages().length >= 2);
  const [first, second] = receiver.slackMessages();
  expect(first.text).toContain("held back, 12 failed. Cost: $0.00. Paused: the organization.");
  expect(second.text).toContain("0 failed");
  const list = first.blocks.at(-2).text.text;
  expect(list).toMatch(
    /^\*Failed or given up: 12\*\n• two: <http[^|]+\|&lt;!channel&gt; &amp; &lt;https.*\n• one: /,
  );
  expect(list).toMatch(new RegExp(`\n<${next.url}/digest\\?since=[^|]+\\|and \\d+ more>$`));
  expect(JSON.stringify(receiver.slackMessages())).not.toMatch(new RegExp(`<!|<https://else|${old.url}/`));

  await next.data("POST", "/resume", {});
  await next.waitFor(run.id, ({ turn }) => turn === "queued");
  expect(await next.cli(["restore", file])).toMatchObject({ code: 0 });
  expect(await next.data("GET", "/pauses")).toEqual([]);
});
