import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "@nats-io/transport-node";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { createRepository } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig } from "../support/github-project.js";
import { plainProject } from "../support/plain-project.js";
import { needProgram } from "../support/programs.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { jsonOf } from "./scratch.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});

afterAll(() => rondo.stop());

/** Port -1 picks a free one. */
async function startNats(context, port, ...flags) {
  const child = spawn(needProgram(context, "nats-server"), ["--addr", "127.0.0.1", "--port", port, ...flags]);
  const exited = once(child, "exit");
  const stop = () => {
    child.kill("SIGKILL");
    return exited;
  };
  context.onTestFinished(stop);

  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const found = await until("nats-server", () =>
    /connections on (127\.0\.0\.1:(\d+)).*Server is ready/s.exec(log),
  );
  return { address: found[1], port: found[2], stop, log: () => log };
}

describe.concurrent("rondo events", () => {
  it("lists and follows the events of a topic", async () => {
    const project = await plainProject(rondo);
    const topic = ["--topic", `rondo.sessions.${project.name}.spawned`];
    const earlier = await project.spawn();
    const following = rondo.launch(["events", "--follow", "--json", ...topic]);
    await following.waitForOutput(/Following/);
    const later = await project.spawn();

    const [line] = await following.waitForOutput(/^\{.*\}$/m);
    expect(JSON.parse(line)).toMatchObject({ event_type: "SessionSpawned", session_id: later.id });
    const listed = await jsonOf(rondo.cli(["events", "--json", ...topic]));
    expect(listed.map(({ session_id }) => session_id)).toEqual([earlier.id, later.id]);
  });

  it("publishes to NATS under each event's topic, and loses none while NATS is away", async (context) => {
    const login = ["--user", "me", "--pass", "p@ss"];
    const nats = await startNats(context, "-1", ...login);
    const project = await plainProject(rondo);
    const subject = `rondo.sessions.${project.name}.spawned`;
    const listener = await connect({ servers: nats.address, user: "me", pass: "p@ss", reconnect: false });
    const heard = [];
    listener.subscribe("rondo.sessions.>", { callback: (_, message) => heard.push(message) });
    await listener.flush();

    const refused = await rondo.cli(["events", "--nats", `nats://me:wrong@${nats.address}`]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/NATS at 127.*authorization/i) });
    const bridge = rondo.launch(["events", "--nats", `nats://me:p%40ss@${nats.address}`, "--topic", subject]);
    await bridge.waitForOutput(/Publishing events to 127/);
    const first = await project.spawn();
    const message = await until("the message", () => heard[0]);
    expect(message.subject).toBe(subject);
    expect(message.json()).toMatchObject({ session_id: first.id, id: message.headers.get("Nats-Msg-Id") });

    await bridge.waitForOutput(new RegExp(first.id));
    await nats.stop();
    const second = await project.spawn();
    await bridge.waitForOutput(/is away/);
    // Its trace shows what arrives, which a subscriber that is reconnecting too could miss.
    const restarted = await startNats(context, nats.port, ...login, "--trace");
    await until("the held event", () => restarted.log().includes(second.id));
    await bridge.waitForOutput(new RegExp(second.id));
  });
});

describe.concurrent("the other commands", () => {
  it("notify test tries every notifier, and names the one that fails", async (context) => {
    const receiver = await startReceiver();
    context.onTestFinished(() => receiver.stop());
    await rondo.configure({
      notifiers: [
        { plugin: "slack", name: "gone", config: { webhook_url: `${receiver.url}/services/gone` } },
        { plugin: "slack", name: "team chat", config: { webhook_url: receiver.slackUrl } },
      ],
    });

    expect(await rondo.cli(["notify", "test"])).toMatchObject({
      code: 1,
      stdout: "Sent a test message through team chat\n",
      stderr: expect.stringMatching(/^error: gone: .*404/),
    });
    expect(await jsonOf(rondo.cli(["notify", "test", "team chat", "--json"]))).toBe("sent");
    expect(receiver.slackMessages()).toHaveLength(2);
  });

  it("dashboard prints a signed-in link, also to another port", async () => {
    expect((await rondo.cli(["dashboard"])).stdout).toBe(`${rondo.url}/#token=${rondo.token}\n`);

    const [, url] = await rondo.launch(["dashboard", "--port", "0"]).waitForOutput(/^(http:\S+)\/#token=/);
    expect(url).not.toBe(rondo.url);
    expect(await (await fetch(`${url}/api/v1/health`)).json()).toEqual({ data: "ok" });
  });

  it("doctor tells what is right from what is wrong, and fails for the latter", async (context) => {
    const github = await startGitHub();
    context.onTestFinished(() => github.stop());
    const repo = github.createRepository({ files: { a: "a" } });
    const { bare, checkout } = createRepository(rondo.folder, "doctor");
    const good = {
      name: "good",
      repo: bare,
      path: checkout,
      agent: "command",
      agent_config: { command: ["sh"] },
      scm_config: scmConfig(github, repo),
    };
    const bad = {
      name: "bad",
      repo: bare,
      path: rondo.home,
      default_branch: "master",
      scm_config: scmConfig(github, repo, { token: "expired" }),
    };
    const doctor = (...projects) => {
      writeFileSync(join(rondo.folder, "doctor.yaml"), JSON.stringify({ projects }));
      return rondo.cli(["doctor", "--config", "doctor.yaml"]);
    };

    expect(await doctor(good)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/ok +good: GitHub.*ok +server.*warn +runners/s),
    });
    const { code, stdout } = await doctor(good, bad, {
      ...good,
      name: "closed",
      repo: repo.cloneUrl,
      scm_config: undefined,
    });
    const renamed = await doctor({ ...good, repo: repo.cloneUrl, default_branch: "master" });
    expect(renamed.stdout).toMatch(/^fail +good: GitHub.*no branch master.*own is main/m);
    expect(code).toBe(1);
    expect(stdout.match(/^fail.*/gm)).toEqual(
      [
        "claude is not installed",
        "not a git repository",
        "has no branch master",
        "refuses the token",
        "could not read Username",
      ].map((text) => expect.stringContaining(text)),
    );
  });
});

it.concurrent.for([
  ["token", "revoke", ".."],
  ["runner", "drain", "."],
])("refuses a name that would lead to another route, in rondo %s %s %j", async (args) => {
  expect(await rondo.cli(args)).toMatchObject({
    code: 2,
    stderr: `error: Expected a name or an id, and not "${args[2]}"\n`,
  });
});
