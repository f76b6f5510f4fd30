import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { done, ended, layOut } from "../sandbox/world.js";
import { git } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { isRunning, setUpFleet } from "./fleet.js";
import { filesOn } from "./publish/remote.js";

// Processes are found by the path of their job, which need not be ASCII.
const fleet = setUpFleet({ runner: { name: "läufer" } });

const SERVER = `require("http").createServer((request, response) => {
  console.log("asked for " + request.url);
  response.end(process.env.RONDO_SESSION_ID, () => request.url === "/crash" && process.exit(7));
}).listen(process.env.RONDO_PORT, "127.0.0.1")`;
const FILES = { "server.cjs": SERVER };
const WEB = { name: "web", command: "node server.cjs", ready: 'curl -sf "$ADDRESS"' };
const ENV = { ADDRESS: "http://127.0.0.1:${RONDO_PORT}" };

const isOpen = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1").on("error", () => resolve(false));
    socket.on("connect", () => resolve(socket.destroy() && true));
  });

/** The runners of other test files share this machine, so one of them may take a session's ports while it waits. */
async function expectKeptOrTold(session, before, after) {
  if (after !== before)
    expect(await session.text()).toContain(`the ports from ${before} now, so this one's begin at ${after}`);
}

describe.concurrent.for([false, true])("a session's surroundings (in a sandbox: %s)", (sandbox) => {
  const addProject = (context, script, settings) => {
    if (sandbox) needProgram(context, "bwrap");
    return fleet.addProject(script, { files: FILES, env: ENV, sandbox, ...settings });
  };

  it("are its own, for sessions that run at once, through every turn and check", async (context) => {
    const project = await addProject(
      context,
      'curl -sS "$ADDRESS" > turn-$TURN; mark port-$TURN $RONDO_PORT; gate go; grep -c asked "$RONDO_LOGS/web.log" > logged',
      {
        services: [WEB],
        checks: ['[ "$(curl -sS "$ADDRESS/check")" = "$RONDO_SESSION_ID" ]', "test -e turn-2"],
      },
    );
    const sessions = await Promise.all([project.spawn(), project.spawn()]);
    const ports = await Promise.all(sessions.map((session) => session.marked("port-1")));
    expect(Math.abs(ports[0] - ports[1])).toBeGreaterThanOrEqual(10);

    for (const session of sessions) session.open("go");
    const later = await Promise.all(sessions.map((session) => session.marked("port-2")));
    expect(later.filter((port, index) => port === ports[index])).not.toEqual([]);
    for (const [index, session] of sessions.entries()) {
      await done(session);
      await expectKeptOrTold(session, ports[index], later[index]);
      expect([1, 2].map((turn) => git(project.bare, "show", `${session.branch}:turn-${turn}`))).toEqual([
        session.id,
        session.id,
      ]);
      expect(Number(git(project.bare, "show", `${session.branch}:logged`))).toBeGreaterThan(2);
      expect(await session.text()).toMatch(/The service web has stopped[\s\S]*asked for \/check/);
    }
  });

  it("go to a person when a service does not start, at no cost of a turn", async (context) => {
    const broken = { ...WEB, command: "echo 'no such database' >&2; exit 3" };
    const project = await addProject(context, "echo x > x", { services: [broken] });
    const session = await project.spawn();
    const view = await ended(session);
    expect(view).toMatchObject({
      status: "Exited",
      attention: expect.stringContaining("The service web did not start"),
    });
    expect(view.detail).toMatch(/exited with code 3[\s\S]*no such database/);
    expect([session.prompts(), view.metrics.turns]).toEqual([[], 0]);

    await project.configure({ services: [WEB] });
    await session.restore();
    await session.waitFor("Done");
    expect(session.prompts()).toEqual([expect.stringContaining("Do the work")]);
  });

  it("start a service again that has died before the checks", async (context) => {
    const script =
      'echo x > x; curl -sS "$ADDRESS/crash"; while curl -s "$ADDRESS"; do sleep 0.1; done; sleep 1';
    const session = await (
      await addProject(context, script, { services: [WEB], checks: ['curl -sSf "$ADDRESS"'] })
    ).spawn();
    await done(session);
    expect(session.prompts()).toHaveLength(1);
    expect(await session.text()).toContain("The service web exited with code 7, and is started again");
  });

  it("keep what a service writes in the workspace out of the commit, and lose none of the agent's files there", async (context) => {
    const command = "while true; do date +%N | tee -a out.log data/version > data/pid; sleep 0.05; done";
    const services = [{ name: "writer", command, ready: "test -s data/pid" }];
    const script =
      "[ $TURN = 1 ] || { git add data/fixture; git commit -qm Keep; exit; }; echo x | tee x data/seed.sql > data/fixture; sleep 0.3";
    const project = await addProject(context, script, {
      post_create: ["mkdir data; echo 1 > data/version"],
      services,
    });
    const session = await project.spawn();
    await done(session);
    expect(session.prompts()[1]).toContain("data/ (a service writes there)");
    expect(filesOn(project.bare, session.branch)).toEqual([
      "data/fixture",
      "data/seed.sql",
      "server.cjs",
      "x",
    ]);
    expect((await session.cleaned()).message).toBe("Workspace removed");
  });

  it("are torn down once, by every command, and a failure is told and holds nothing up", async (context) => {
    const notes = layOut(join(fleet.rondo.folder, `teardown-${sandbox}`, "notes"), "");
    const project = await addProject(context, "echo x > x; mark port $RONDO_PORT", {
      sandbox: sandbox && { write: [notes] },
      teardown: ["echo 'cannot drop it'; exit 4", `echo "$ADDRESS $(cat x)" >> ${notes}; touch left-behind`],
    });
    const session = await project.spawn();
    const { workspace_path } = await done(session);
    expect((await session.cleaned()).data.kept).toMatch(/^teardown failed: `echo.*\n.*cannot drop it/);
    const noted = readFileSync(notes, "utf8");
    expect(noted).toMatch(/^http:\/\/127\.0\.0\.1:\d+ x\n$/);
    await expectKeptOrTold(session, await session.marked("port"), /:(\d+) /.exec(noted)[1]);
    expect(existsSync(workspace_path)).toBe(false);
  });
});

describe.concurrent("a project's surroundings", () => {
  it("give every command its variables, with the secret ones masked", async () => {
    const env = {
      STRIPE_KEY: "canary-stripe",
      DB: "postgres://app:canary-pass@h:${RONDO_PORT_1}",
      BOTH: "${DB} ${UNKNOWN} $PLAIN",
    };
    const project = await fleet.addProject(
      'echo "$STRIPE_KEY $BOTH" | tee "$SIGNS/seen"; echo x > x; mark port $RONDO_PORT',
      {
        env,
        post_create: ['echo "set-up $STRIPE_KEY"'],
      },
    );
    const session = await project.spawn();
    await done(session);
    const next = Number(await session.marked("port")) + 1;
    expect(await session.marked("seen")).toBe(
      `canary-stripe postgres://app:canary-pass@h:${next} \${UNKNOWN} $PLAIN`,
    );
    expect(await session.text()).toContain("set-up [masked]");
    expect(
      (await session.text()) + JSON.stringify(await fleet.rondo.data("GET", `/sessions/${session.id}/diff`)),
    ).not.toContain("canary-");
  });

  it("run no service while the session waits, also one that has gone to the background", async () => {
    const services = [{ ...WEB, command: "setsid node server.cjs &" }];
    const project = await fleet.addProject("mark port $RONDO_PORT; gate go; exit 1", {
      files: FILES,
      env: ENV,
      services,
    });
    const session = await project.spawn();
    const port = await session.marked("port");
    expect(await isOpen(port)).toBe(true);
    session.open("go");
    await ended(session);
    expect(await isOpen(port)).toBe(false);
  });

  it("end a service whose supervisor was killed", async () => {
    const services = [{ name: "idle", command: 'echo $$ > "$RONDO_SCRATCH/pid"; exec sleep 600' }];
    const project = await fleet.addProject(
      '[ $TURN = 1 ] || exit 1; mark pids "$PPID $(cat "$RONDO_SCRATCH/pid")"; gate never',
      { services },
    );
    const [supervisor, service] = (await (await project.spawn()).marked("pids")).split(" ");
    expect(isRunning(service)).toBe(true);
    process.kill(Number(supervisor), "SIGKILL");
    await until("the service's end", () => !isRunning(service));
  });

  it("let the agent mend a service that it has broken, once a person has seen that", async () => {
    const script =
      "if [ $TURN = 1 ]; then echo 'throw 1' > server.cjs; else git checkout main -- server.cjs; echo x > x; fi";
    const project = await fleet.addProject(script, {
      files: FILES,
      env: ENV,
      services: [WEB],
      checks: ['test -e x && curl -sf "$ADDRESS"'],
    });
    const session = await project.spawn();
    expect((await ended(session)).detail).toMatch(/web did not start[\s\S]*the agent may have broken it/);
    expect(session.prompts()).toHaveLength(1);

    await session.send("Mend it");
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/Mend it[\s\S]*no longer does[\s\S]*throw 1/);
  });

  it("give up on a probe that never passes, with its last words", async () => {
    const services = [{ name: "slow", command: "sleep 600", ready: "echo 'not yet'; false", timeout: 3 }];
    const { detail } = await ended(await (await fleet.addProject("", { services })).spawn());
    expect(detail).toMatch(/slow did not start: it was not ready within its timeout of 3 seconds.*not yet/);
  });

  it("are torn down after a post_create that has failed halfway", async () => {
    const note = join(fleet.rondo.folder, "halfway");
    const project = await fleet.addProject("", {
      post_create: ["echo made > resource", "false"],
      teardown: [`cp resource ${note}`],
    });
    await ended(await project.spawn());
    expect(readFileSync(note, "utf8")).toBe("made\n");
  });

  it("give four sessions at once a PostgreSQL each, with the settings of the guide", async (context) => {
    needProgram(context, "bwrap");
    const installed = "/usr/lib/postgresql";
    const [version] = existsSync(installed) ? readdirSync(installed) : [];
    needProgram(context, "initdb", { ...process.env, PATH: join(installed, version ?? "", "bin") });
    const guide = readFileSync(new URL("../../docs/guides/environment.md", import.meta.url), "utf8");
    const [, example] = /## A PostgreSQL[\s\S]*?```yaml\n([\s\S]*?)```/.exec(guide);
    const { env, post_create, services } = parse(
      example.replaceAll("$${", () => "${").replace(/postgresql\/\d+/, `postgresql/${version}`),
    ).projects[0];
    const sql = (text) => `psql "$DATABASE_URL" -qAtc "${text}"`;
    const script = `${sql("create table if not exists turns (id text); insert into turns values ('$RONDO_SESSION_ID')")}
      mark in-$TURN; gate go; ${sql("select id from turns")} > rows`;
    const checks = [`[ "$(${sql("select count(*) from turns")})" = 2 ]`];
    const project = await fleet.addProject(script, { sandbox: true, env, post_create, services, checks });

    const sessions = await Promise.all([1, 2, 3, 4].map(() => project.spawn()));
    await Promise.all(sessions.map((session) => Promise.race([session.marked("in-1"), done(session)])));
    for (const session of sessions) session.open("go");

    for (const session of sessions) {
      await done(session);
      expect(git(project.bare, "show", `${session.branch}:rows`)).toBe(`${session.id}\n${session.id}`);
    }
  });
});
