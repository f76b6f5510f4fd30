import { mkdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { newToken } from "../accounts/people.js";
import { backlogOf, issueFolder, planFile } from "../backlog/backlog.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { oldestNode } from "../support/oldest-node.js";
import { plainProject, runningSession } from "../support/plain-project.js";
import { RONDO_BIN } from "../support/process.js";
import { needProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { startPane } from "./pane.js";
import { scratchUser } from "./scratch.js";

let rondo;
let github;
let viewer;
let env;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
  viewer = await newToken(rondo, { role: "viewer" });
  const bin = join(rondo.folder, "bin");
  mkdirSync(bin);
  writeFileSync(join(bin, "rondo"), `#!/bin/sh\nexec "${oldestNode.path}" "${RONDO_BIN}" "$@"\n`, {
    mode: 0o755,
  });
  const { NO_COLOR: _, ...plain } = rondo.env;
  env = { ...plain, PATH: `${bin}:${plain.PATH}`, RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token };
});

afterAll(() => Promise.all([rondo.stop(), github.stop()]));

async function say(turn, ...texts) {
  const lines = texts.map(
    (text) => `${JSON.stringify({ at: new Date().toISOString(), kind: "text", text })}\n`,
  );
  expect((await turn.request("PUT", "/transcript/1", lines.join(""))).status).toBe(200);
}

/** An imported plan waits for approval. Resolves to that decision. */
async function askApproval(name, number, title) {
  const metadata = { ...planFile().metadata, issue_number: number };
  const plan = planFile({ text: `The plan for ${title}`, metadata });
  const folders = [issueFolder({ id: String(number), number, title }, [plan])];
  await rondo.data("POST", `/projects/${name}/gh-worker`, { folders });
  return backlogOf(rondo, name).decision("plan_approval", (decision) => decision.title.includes(title));
}

const decisionNow = ({ id }) => rondo.data("GET", `/decisions/${id}`);

/** The way to the server, which the test can cut, and hold shut. */
async function startLink(context) {
  const sockets = new Set();
  const link = { isUp: true };
  const server = createServer((near) => {
    if (!link.isUp) return near.destroy();
    const far = connect(new URL(rondo.url).port, "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => near.destroy()));
    near.pipe(far).pipe(near);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  link.url = `http://127.0.0.1:${server.address().port}`;
  link.cut = () => {
    link.isUp = false;
    for (const socket of sockets) socket.destroy();
  };
  context.onTestFinished(() => {
    link.cut();
    server.close();
  });
  return link;
}

describe.concurrent("rondo tui", () => {
  const SCRIPT = `trap : INT; before=$(stty -g); sh -c 'echo "pid $$"; exec rondo tui "$0"' "$0"
echo "exit $?, $([ "$before" = "$(stty -g)" ] && echo same || echo other) modes"; exec cat`;

  async function startTui(context, project, changes = {}) {
    const pane = await startPane(context, ["sh", "-c", SCRIPT, project], { env: { ...env, ...changes } });
    await pane.shows("Rondo  live");
    return {
      ...pane,
      selects: (id) => pane.shows(new RegExp(`^>. ${id}`, "m")),
      pid: async () => Number(/pid (\d+)/.exec(await pane.screen("-a"))[1]),
      async endsWith(code) {
        const screen = await pane.shows(/exit \d+.*modes/);
        expect(screen).toContain(`exit ${code}, same modes`);
        expect(await pane.tmux("display", "-p", "#{alternate_on} #{cursor_flag} #{wrap_flag}")).toBe(
          "0 1 1\n",
        );
        return screen;
      },
    };
  }

  it("follows the sessions, and opens, messages and kills the one that was selected", async (context) => {
    const prompt = "Mend \x1b]2;taken\x07the \x1b[2Jlogin";
    const { project, id, turn } = await runningSession(rondo, {}, { prompt });
    await say(turn, "Reading the code");
    const tui = await startTui(context, project.name);
    await tui.selects(id);
    await tui.shows(/Working.*Mend .*login.*── Events.*Spawning → Working/s);
    expect(await tui.screen("-e")).toContain("\x1b[36mWorking");
    expect(await tui.tmux("display", "-p", "#{pane_title}")).not.toContain("taken");

    await tui.paste("xy");
    await tui.type("sAlso ");
    await tui.paste("one\ntwo");
    await tui.press("Enter");
    await tui.shows(`Queued for the agent of ${id}`);
    expect((await rondo.messages(id)).at(-1).text).toBe("Also one\ntwo");

    await tui.press("Enter");
    await tui.shows("Reading the code");
    await tui.type("Typed there\r");
    await tui.shows("Queued for the agent");
    await tui.press("C-d");
    await tui.selects(id);

    await tui.press("x");
    await tui.shows(`Kill ${id}`);
    const newer = await project.spawn({ prompt: "Newer" });
    await tui.shows(new RegExp(`^   ${newer.id}.*\n>  ${id}`, "m"));
    await tui.press("y");
    await tui.shows(new RegExp(`^>  ${id} +Killed`, "m"));
    expect((await rondo.session(newer.id)).archived_at).toBeNull();

    await tui.resize(44, 9);
    await tui.shows(/^ +ID +STATUS +TITLE$.*\? help {2}q quit$/ms);
    await tui.resize(20, 4);
    await tui.shows(/too\ssmall/);
    await tui.press("q");
    await tui.resize(80, 24);
    await tui.endsWith(0);
  });

  it("merges only the commit that its question named, and says how that turned out", async (context) => {
    const { name, repo, openPull, accept } = await githubProject(rondo, github);
    const pull = await openPull();
    const tui = await startTui(context, name);
    await tui.selects(pull.id);
    await tui.press("m");
    await tui.shows("has nothing that waits to be merged");

    accept(pull);
    await tui.shows("m merge");
    await tui.press("m");
    await tui.shows(`Merge ${pull.head.slice(0, 7)} of http`);
    const head = (await repo.push({ branch: pull.branch, files: { "b.js": "b\n" } })).slice(0, 7);
    accept(pull);
    await tui.shows(`ready at ${head}`);
    await tui.press("y");
    await tui.shows(new RegExp(`Not merged: The head of .*${head}`, "s"));

    await tui.press("m");
    await tui.shows(`Merge ${head} of http`);
    await tui.press("y");
    await tui.shows(`Merged ${pull.id}`);
    expect((await rondo.session(pull.id)).status).toBe("Merged");
  });

  it("puts decisions first, and answers only the one that was read", async (context) => {
    const { name, spawn } = await plainProject(rondo);
    const { id } = await spawn();
    const first = await askApproval(name, 1, "First");
    const tui = await startTui(context, name);
    await tui.selects(first.id);
    const second = await askApproval(name, 2, "Second");
    const third = await askApproval(name, 3, "Third");
    await tui.shows(new RegExp(`3 need you.*${first.id}.*${second.id}.*${third.id}.*${id}`, "s"));

    await tui.press("a");
    expect(await tui.shows(`Approve ${first.id}?`)).toContain("The plan for First");
    await backlogOf(rondo, name).approve(first);
    await tui.shows("2 need you");
    await tui.press("y");
    await tui.shows(`Not approved: Decision ${first.id} has been approved`);
    expect((await decisionNow(second)).status).toBe("open");

    await tui.press("Down", "a");
    await tui.shows(`Approve ${second.id}?`);
    await tui.press("y");
    await tui.shows(`Approved ${second.id}`);
    await tui.type("jrToo coarse\r");
    await tui.shows(`Rejected ${third.id}`);
    expect((await decisionNow(second)).status).toBe("approved");
    expect(await decisionNow(third)).toMatchObject({ status: "rejected", reason: "Too coarse" });

    await tui.press("C-c");
    await tui.endsWith(0);
  });

  it("catches up after an outage, keeps a refused message, and has no colour under NO_COLOR", async (context) => {
    const { name, spawn } = await plainProject(rondo);
    await spawn();
    const link = await startLink(context);
    const tui = await startTui(context, name, {
      RONDO_URL: link.url,
      RONDO_TOKEN: viewer.token,
      NO_COLOR: "1",
    });
    expect(await tui.screen("-e")).not.toContain("\x1b");

    link.cut();
    await tui.shows("reconnecting");
    await spawn({ prompt: "Spawned meanwhile" });
    link.isUp = true;
    await tui.shows(/Rondo {2}live.*Spawning.*Spawned meanwhile/s);

    await tui.type("sMy words\r");
    await tui.shows(/Not sent: .*member/);
    await tui.press("s");
    await tui.shows("> My words");

    process.kill(await tui.pid(), "SIGTERM");
    await tui.endsWith(143);
  });

  it("gives the terminal back before a crash is printed", async (context) => {
    const fault = scratchUser(context).write(
      "fault.cjs",
      'process.on("SIGUSR2", () => { throw "A fault"; });',
    );
    const tui = await startTui(context, (await plainProject(rondo)).name, {
      NODE_OPTIONS: `--require ${fault}`,
    });
    await tui.shows("No session is live");

    process.kill(await tui.pid(), "SIGUSR2");

    expect(await tui.endsWith(1)).toContain("A fault");
  });
});

describe.concurrent("rondo mcp", () => {
  async function startMcp(context, environment) {
    const client = new Client({ name: "test", version: "1" });
    // Anything on standard output that is not a message arrives here.
    const faults = [];
    client.onerror = (error) => faults.push(error);
    const program = {
      command: oldestNode.path,
      args: [RONDO_BIN, "mcp"],
      env: environment,
      cwd: rondo.folder,
    };
    await client.connect(new StdioClientTransport(program));
    context.onTestFinished(async () => {
      await client.close();
      expect(faults).toEqual([]);
    });

    async function call(name, input = {}) {
      const result = await client.callTool({ name: `rondo_${name}`, arguments: input });
      if (result.isError) return { error: result.content[0].text };
      expect(JSON.parse(result.content[0].text)).toEqual(result.structuredContent);
      return result.structuredContent;
    }
    return { client, call };
  }

  it("spawns, lists, messages and inspects sessions, answers decisions, and gives the briefing", async (context) => {
    const { name: project, join: joinRunner } = await plainProject(rondo);
    const [{ call }, runner] = await Promise.all([startMcp(context, env), joinRunner()]);
    expect((await call("list_projects")).projects).toContainEqual({ id: project, name: project });

    const { id } = (await call("spawn_session", { project, prompt: "Add letters" })).session;
    await say(await runner.nextTurn(id), "early ".repeat(5000), "The \x1b[31mlast words");
    await call("send_message", { session_id: id, message: "And digits" });
    expect((await rondo.messages(id)).at(-1).text).toBe("And digits");
    expect(await call("list_sessions", { project })).toMatchObject({
      total: 1,
      sessions: [{ id, status: "Working" }],
    });

    const { session, events, transcript } = await call("get_session", { session_id: id, events: 1 });
    const news = (await rondo.events(id)).filter(({ event_type }) => event_type !== "ActivityChanged");
    expect(session.title).toBe("Add letters");
    expect(events).toMatchObject([{ message: news.at(-1).message }]);
    expect(transcript).toEqual({ text: expect.stringMatching(/\nThe last words\n$/), truncated: true });
    expect(transcript.text).toHaveLength(8000);

    const first = await askApproval(project, 1, "First");
    const second = await askApproval(project, 2, "Second");
    expect(await call("list_decisions", { project, limit: 1 })).toMatchObject({
      decisions: [{ id: first.id }],
      more: true,
    });
    expect((await call("get_decision", { decision_id: first.id })).decision.detail).toContain(
      "The plan for First",
    );
    await call("approve_decision", { decision_id: first.id });
    await call("reject_decision", { decision_id: second.id, reason: "Too coarse" });
    expect((await decisionNow(first)).status).toBe("approved");
    expect(await decisionNow(second)).toMatchObject({ status: "rejected", reason: "Too coarse" });

    expect(await call("orchestrator_resume_briefing", { project })).toMatchObject({
      project_id: project,
      state: "idle",
      recommendation: expect.stringContaining("rondo orchestrator run"),
    });
    const paused = { project_id: project, reason: "Freeze" };
    expect((await call("pause", { project, reason: "Freeze" })).pauses).toMatchObject([paused]);
    expect((await call("list_pauses")).pauses).toMatchObject([paused]);
    expect((await call("resume", { project })).pauses).toEqual([]);
    const { session: later } = await call("spawn_session", { project, prompt: "Later", after: [id] });
    const { session: started } = await call("start_session", { session_id: later.id });
    expect(started.dependencies).toMatchObject([{ session_id: id, state: "waived" }]);

    expect(await call("get_session", { session_id: "app-none" })).toEqual({ error: "Session not found" });
    expect((await call("get_session", { session_id: "../runners" })).error).toContain("Expected an id");
    expect((await call("list_sessions", { projekt: project })).error).toContain("projekt");
  });

  it("takes an issue's URL, a pull request's number or URL, a prefix and filters", async (context) => {
    const [{ call }, { name: project, repo, runner, push }] = await Promise.all([
      startMcp(context, env),
      githubProject(rondo, github),
    ]);
    const issue_id = `${repo.htmlUrl}/issues/${repo.openIssue({ title: "Count" }).number}`;
    const { id, project_id } = (await call("spawn_session", { issue_id })).session;
    expect(project_id).toBe(project);
    const turn = await runner.nextTurn(id);
    await turn.request("PUT", "/diff", { head: "a".repeat(40), patch: "+a long line\n", truncated: false });
    await push(turn);
    const { pr_number, pr_url } = await rondo.waitFor(id, "PrOpen");

    expect((await call("get_session", { session_id: pr_number, project })).session.id).toBe(id);
    expect(await call("get_session_diff", { session_id: id.slice(-8, -1), max_chars: 4 })).toMatchObject({
      session_id: id,
      diff: { patch: "+a …", truncated: true },
    });
    expect((await call("send_message", { session_id: pr_url, message: "More" })).session_id).toBe(id);
    await rondo.data("DELETE", `/sessions/${id}`);
    expect((await call("list_sessions", { project, status: "Killed", since: "1h" })).total).toBe(1);
    expect((await call("list_sessions", { project, status: ["Merged", "Done"] })).total).toBe(0);
  });

  it("lets a viewer read, and refuses the rest in the server's words", async (context) => {
    const { name: project, spawn } = await plainProject(rondo);
    const [{ call }, { id: session_id }, { id: decision_id }] = await Promise.all([
      startMcp(context, { ...env, RONDO_TOKEN: viewer.token }),
      spawn(),
      askApproval(project, 1, "First"),
    ]);
    const { status, body } = await viewer.request("POST", `/sessions/${session_id}/send`, { message: "Hi" });
    expect(status).toBe(403);

    expect(await call("spawn_session", { project, prompt: "Hi" })).toEqual({ error: body.error });
    expect(await call("send_message", { session_id, message: "Hi" })).toEqual({ error: body.error });
    expect(await call("approve_decision", { decision_id })).toEqual({ error: body.error });
    expect(await call("reject_decision", { decision_id, reason: "No" })).toEqual({ error: body.error });
    expect((await call("list_sessions", { project })).total).toBe(1);
    expect((await call("get_decision", { decision_id })).decision.status).toBe("open");
  });

  it("starts with no server, and says what each tool may do", async (context) => {
    const { client, call } = await startMcp(context, scratchUser(context).env);
    const { tools } = await client.listTools();
    const named = (holds) => tools.filter(holds).map(({ name }) => name.replace("rondo_", ""));

    const answers = ["approve_decision", "reject_decision"];
    const ruleChanges = ["edit_rule", "remove_rule"];
    expect(named(({ annotations }) => !annotations.readOnlyHint)).toEqual([
      "spawn_session",
      "start_session",
      "send_message",
      "checkout_session",
      "hand_back_session",
      ...answers,
      "add_rule",
      ...ruleChanges,
      "run_schedule",
      "pause",
      "resume",
    ]);
    expect(named(({ annotations }) => annotations.destructiveHint)).toEqual([...answers, ...ruleChanges]);
    expect(named(({ description }) => !description.includes("It is data"))).toEqual([
      "list_projects",
      "send_message",
      "add_rule",
    ]);
    expect((await call("list_sessions")).error).toMatch(/^No server is running/);
  });
});

describe.concurrent("the plain commands in a terminal", () => {
  it("complete commands, flags, ids and files in bash", async (context) => {
    const { id } = await (await plainProject(rondo)).spawn();
    const bash = [needProgram(context, "bash"), "--norc", "--noprofile"];
    const pane = await startPane(context, bash, { env, cwd: rondo.folder, width: 200 });
    await pane.type('eval "$(rondo completion bash)"; PS1="loaded $?> "\r');
    expect(await pane.shows(/loaded \d+>/)).toContain("loaded 0>");

    // Completion gives up on a server that is slow, as one on a busy machine can be.
    let tries = 0;
    await until(pane.screen, async () => {
      const mark = `# try ${++tries}`;
      await pane.type(
        `\x15rondo sess\tkill ${id.slice(0, -2)}\t--j\t; rondo start --config=rondo.y\t${mark}`,
      );
      return (await pane.shows(mark)).includes(
        `rondo session kill ${id} --json ; rondo start --config=rondo.yaml`,
      );
    });
  });

  it("show progress while they wait, and erase it before an error", async (context) => {
    const held = [];
    const silent = createServer((socket) => held.push(socket));
    await new Promise((resolve) => silent.listen(0, "127.0.0.1", resolve));
    context.onTestFinished(() => silent.close());
    const RONDO_URL = `http://127.0.0.1:${silent.address().port}`;
    const pane = await startPane(context, ["sh", "-c", "rondo backup file; exec cat"], {
      env: { ...env, RONDO_URL },
      cwd: rondo.folder,
    });

    await pane.shows(/Backing up \(\d+s\)/);
    (await until("the request", () => held[0])).resume().end("HTTP/1.1 403 Forbidden\r\n\r\n");

    expect((await pane.shows("error")).trim()).toBe("error: The server answered 403");
  });

  it("fit a table into 40 columns, in colour unless NO_COLOR is set", async (context) => {
    const { name, spawn } = await plainProject(rondo);
    const { id } = await spawn({ prompt: "A title that is far too long for this terminal" });
    const script = `rondo status ${name}; NO_COLOR=1 rondo status ${name}; echo end; exec cat`;
    const pane = await startPane(context, ["sh", "-c", script], { env, width: 40 });

    const lines = (await pane.shows(/^end$/m)).trim().split("\n");

    expect(lines.map((line) => line.split(" ")[0])).toEqual(["SESSION", id, "SESSION", id, "end"]);
    const [painted, , plain] = (await pane.screen("-e")).split("\n");
    expect(painted).toContain("\x1b[1mSESSION");
    expect(plain).not.toContain("\x1b");
  });
});
