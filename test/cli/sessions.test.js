import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { jsonOf } from "./scratch.js";

let rondo;
let github;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
});

afterAll(async () => {
  // The tests play the runners, so nobody would report a killed turn.
  await rondo.server.stop();
  await Promise.all([rondo.stop(), github.stop()]);
});

const json = (...args) => jsonOf(rondo.cli([...args, "--json"]));
const failure = (text) => ({ code: 1, stdout: "", stderr: expect.stringContaining(text) });

function say(turn, chunk, text) {
  const entry = { at: new Date().toISOString(), kind: "text", text };
  return turn.request("PUT", `/transcript/${chunk}`, `${JSON.stringify(entry)}\n`);
}

describe.concurrent("rondo spawn", () => {
  it("passes on a prompt from standard input whole, with the branch and the role", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const prompt = `--first line\n${"é$(x) ".repeat(2000)}\n`;

    const args = ["spawn", project.name, "-p", "-", "-b", "topic", "-r", "tester", "--json"];
    const session = await jsonOf(rondo.cli(args, { input: prompt }));

    expect(session).toMatchObject({ project_id: project.name, branch: "topic", role: "tester" });
    expect((await runner.nextTurn(session.id)).prompt).toBe(prompt);
  });

  it("gives the server's reason for a refusal", async () => {
    const { name } = await plainProject(rondo);

    expect(await rondo.cli(["spawn", "nope", "-p", "x", "--json"])).toMatchObject(
      failure("Project not found: nope"),
    );
    expect(await rondo.cli(["spawn", name, "-p", "x", "-b", "a..b"])).toMatchObject(failure("branch"));
    expect(await rondo.cli(["status", "nope"])).toMatchObject(failure("Project not found: nope"));
  });

  it("follows an issue until its pull request needs a review", async () => {
    const { name, repo, runner, push } = await githubProject(rondo, github);
    const issue = repo.openIssue({ title: "Count" });
    const following = rondo.launch(["spawn", name, "--issue", `#${issue.number}`, "--follow"]);
    const [, id] = await following.waitForOutput(/Session (\S+) on/);

    await push(await runner.nextTurn(id));
    const { pr_number, pr_url } = await rondo.waitFor(id, "PrOpen");
    repo.setCheck(pr_number, {});

    const { code, stdout } = await following.done;
    expect(code).toBe(0);
    expect(stdout.match(/SessionSpawned|PrCreated/g)).toEqual(["SessionSpawned", "PrCreated"]);
    expect(stdout).toContain(`Needs you: Review ${pr_url}`);
  });

  it.for([
    ["by default", {}],
    ["with agent-exited off", { reactions: { "agent-exited": { enabled: false } } }],
  ])("stops following with exit code 1 when the agent exits, %s", async ([, settings]) => {
    const project = await plainProject(rondo, settings);
    const runner = await project.join();
    const following = rondo.launch(["spawn", project.name, "-p", "Work", "--follow", "--json"]);

    await (await runner.nextTurn()).fail();

    const { code, stdout } = await following.done;
    expect(code).toBe(1);
    expect(JSON.parse(stdout).status).toBe("Exited");
  });
});

describe.concurrent("rondo session", () => {
  it("restores, pauses, resumes, retries and kills", async () => {
    const { id, turn } = await runningSession(rondo);
    await turn.fail();

    expect((await json("session", "restore", id)).restored_at).not.toBeNull();
    expect((await json("session", "pause", id)).paused).toBe(true);
    expect((await json("session", "resume", id)).paused).toBe(false);
    expect((await json("session", "retry", id)).id).toBe(id);
    expect(await json("send", id, "Add", "tests")).toBe("sent");
    expect((await rondo.messages(id)).map(({ text }) => text)).toContain("Add tests");
    expect(await json("session", "kill", id)).toBe("killed");

    expect((await rondo.cli(["session", "info", id])).stdout).toMatch(
      /Status +Killed\n +History +Spawning → [^\n]*Exited → [^\n]*Killed\n.*another try.*SessionKilled/s,
    );
    expect(await rondo.cli(["send", id, "More"])).toMatchObject(failure("has ended"));
  });

  it("adopts a pull request by its URL, and asks for the project when a number is not enough", async () => {
    const { name, repo } = await githubProject(rondo, github);
    await plainProject(rondo);
    const pull = repo.openPullRequest({ head: "theirs", files: { "b.js": "b\n" } });

    const unclear = await rondo.cli(["session", "adopt", String(pull.number)]);
    expect(unclear).toMatchObject({ code: 2, stderr: expect.stringContaining("--project") });
    const adopted = await json("session", "adopt", `${pull.html_url}/files`);
    expect(adopted).toMatchObject({ project_id: name, pr_number: pull.number, branch: "theirs" });
  });
});

describe.concurrent("rondo status", () => {
  it("lists a project's sessions in aligned lines that fit the terminal, and what they need", async () => {
    const { project, id, turn } = await runningSession(rondo, {}, { prompt: `漢字 ${"long ".repeat(30)}` });
    await turn.fail({ message: "It \x1b[2Jbroke" });
    const ended = await project.spawn({ prompt: "Short" });
    await rondo.data("DELETE", `/sessions/${ended.id}`);

    const { stdout } = await rondo.cli(["status", project.name], { env: { COLUMNS: "80" } });

    const [header, first, second] = stdout.split("\n").map((line) => line.replace(/[漢字]/g, "##"));
    expect(first).toMatch(new RegExp(`^${id} +Exited .*####.*…`));
    expect(first.length).toBeLessThanOrEqual(80);
    expect([first.indexOf("It broke"), second.indexOf("Killed by")]).toEqual(
      [0, 0].fill(header.indexOf("DETAIL")),
    );
    expect(stdout).toMatch(new RegExp(`Needs you\n +${id}: `));
    expect(stdout).not.toContain("\x1b");
    expect(await json("session", "list", project.name)).toMatchObject([{ id: ended.id }, { id }]);
  });
});

describe.concurrent("a session's output", () => {
  it("is printed by logs without control sequences, and followed to the end", async () => {
    const { id, turn } = await runningSession(rondo);
    await say(turn, 0, "One \x1b]0;title\x07\x9bplain");
    const following = rondo.launch(["logs", "-f", id]);
    await following.waitForOutput(/One/);
    await say(turn, 1, "Two");
    await turn.complete();

    expect(await following.done).toMatchObject({ code: 0, stdout: "One plain\nTwo\n" });
    const { stdout } = await rondo.cli(["logs", id, "--json"]);
    expect(stdout).not.toContain("\x9b");
    expect(JSON.parse(stdout).entries.map(({ text }) => text)).toEqual([
      "One \x1b]0;title\x07\x9bplain",
      "Two",
    ]);
    expect(await rondo.cli(["logs", "-f", "app-none"])).toMatchObject(failure("Session not found"));
  });

  it("is shown live by open, which sends a paste as one message and leaves the session running", async () => {
    const { id, turn } = await runningSession(rondo);
    await say(turn, 0, "Stored");
    const open = rondo.launch(["open", id], { input: null });
    await open.waitForOutput(/Stored\n-- Working/);
    await say(turn, 1, "Live");
    await open.waitForOutput(/Live/);

    const typed = async () => (await rondo.messages(id)).filter(({ source }) => source === "person");
    open.child.stdin.write("First line\nSecond line\n");
    await until("the message", async () => (await typed()).length > 0);
    open.child.stdin.end("Last words");

    expect((await open.done).code).toBe(0);
    expect((await typed()).map(({ text }) => text)).toEqual(["First line\nSecond line", "Last words"]);
    expect((await rondo.session(id)).turn).toBe("running");

    await turn.complete();
    await rondo.data("DELETE", `/sessions/${id}`);
    expect((await rondo.cli(["open", id], { input: null })).stdout).toMatch(/^Stored\nLive\n-- Killed/);
  });

  it("is not handed over on another machine, and nothing is paused", async () => {
    const { id, runner } = await runningSession(rondo);

    expect(await rondo.cli(["open", id, "--interactive"])).toMatchObject(failure(`is on ${runner.name}`));
    expect((await rondo.session(id)).paused).toBe(false);
  });
});
