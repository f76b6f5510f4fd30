import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { apiOf } from "../support/api.js";
import { createRepository, git } from "../support/git.js";
import { RONDO_BIN } from "../support/process.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { jsonOf, scratchUser } from "./scratch.js";

const cleanups = [];
const user = scratchUser({ onTestFinished: (cleanup) => cleanups.push(cleanup) });
const SECRETS = { DEPLOY_KEY: "hush-one", HOOK_SECRET: "hush-two" };
let api;
let bare;

function writeConfig(branch = "main", others = "") {
  user.write(
    "rondo.yaml",
    `agent: { default: aider }
notifiers: [{ plugin: webhook, name: hook, config: { url: "http://127.0.0.1:9/", secret: "\${HOOK_SECRET}" } }]
projects:${others}
  - { name: app, repo: ${bare}, default_branch: ${branch}, runner_labels: [gpu], runtime: process, checks: ["true \${DEPLOY_KEY}"] }
`,
  );
}

const apply = (flags, env) => user.cli(["config", "apply", ...flags], { env: { ...SECRETS, ...env } });
const branch = async () =>
  (await api.data("GET", "/projects")).find(({ name }) => name === "app").default_branch;

beforeAll(async () => {
  bare = createRepository(user.folder, "app").bare;
  user.write("home/tools/my-aider", "#!/bin/sh\necho mine > work.txt\n", { mode: 0o755 });
  user.write(
    "home/.config/rondo/config.yaml",
    `data: ~/state
slots: 3
labels: [gpu]
workspace_root: ~/spaces
repository_path: ../../clones
agent: { aider_path: ~/tools/my-aider }
`,
  );
  writeConfig();
  const server = user.launch(["start", "--port", "0", "--json"], { env: SECRETS });
  api = apiOf(JSON.parse((await server.waitForOutput(/^\{.*"token".*\}$/m))[0]));
});

afterAll(() => Promise.all(cleanups.map((cleanup) => cleanup())));

describe("the machine settings", () => {
  it("give rondo start its folders, slots, labels and the agent's binary", async () => {
    const { id } = await api.spawn("app", { prompt: "Work", branch: "work" });
    const session = await api.waitFor(id, "Done");

    expect(await api.data("GET", "/runners")).toMatchObject([
      { slots: 3, labels: ["gpu"], agents: expect.arrayContaining(["aider"]) },
    ]);
    expect(git(bare, "show", "work:work.txt")).toBe("mine");
    expect(session.workspace_path).toBe(join(user.home, "spaces", id));
    expect(readdirSync(join(user.home, "clones"))).not.toEqual([]);
    expect(existsSync(join(user.home, "state", "server.json"))).toBe(true);
  });

  it("are rondo runner's defaults, which its flags override", async () => {
    const runner = user.launch(["runner", "--slots", "1", "--json"]);

    const [line] = await runner.waitForOutput(/^\{.*"pid".*\}$/m);
    await runner.stop();

    expect(JSON.parse(line)).toMatchObject({
      slots: 1,
      labels: ["gpu"],
      data: join(user.home, "state/joined-runner"),
    });
    expect(existsSync(join(user.home, "spaces", "joined-runner"))).toBe(true);
  });
});

describe("rondo config apply", () => {
  it("shows the difference, and a changed secret without either value", async () => {
    writeConfig("trunk", "\n  - { name: first, repo: /srv/first.git }");
    const env = { DEPLOY_KEY: "hush-three", HOOK_SECRET: "hush-four" };

    const tried = await apply(["--dry-run"], env);

    expect(tried.stdout.split("\n").filter((line) => !line.startsWith("+ projects.first."))).toEqual([
      '~ projects.app.default_branch: "main" -> "trunk"',
      "~ projects.app.checks[0]: a secret has changed",
      "~ notifiers.hook.config.secret: a secret has changed",
      "",
    ]);
    expect(tried.stdout).toContain('+ projects.first.repo = "/srv/first.git"');
    expect(await branch()).toBe("main");

    const applied = await apply([], env);

    expect(applied.stdout.startsWith(`${tried.stdout}Applied `)).toBe(true);
    expect(await branch()).toBe("trunk");
    expect(await jsonOf(apply(["--dry-run", "--json"], env))).toEqual({ changes: [] });
  });

  it("cannot be made to give a credential back", async () => {
    const { changes } = await api.data("POST", "/config/difference", {});

    expect(changes).toContainEqual({ key: "projects.app.checks[0]", change: "removed", before: "********" });
    expect(JSON.stringify(changes)).not.toContain("hush");
  });

  it.for([
    ["n", 1, false],
    ["y", 0, true],
  ])("asks on a terminal, and obeys the answer %s", async ([answer, code, isApplied], context) => {
    writeConfig("asked");
    const command = `'${process.execPath}' '${RONDO_BIN}' config apply`;
    const terminal = spawn(needProgram(context, "script"), ["-qec", command, "/dev/null"], {
      cwd: user.folder,
      env: { ...user.env, ...SECRETS },
    });
    context.onTestFinished(() => void terminal.kill());
    let screen = "";
    terminal.stdout.on("data", (text) => {
      screen += text;
    });

    await until("the question", () => /default_branch.*Apply it\?/s.test(screen));
    terminal.stdin.write(`${answer}\r`);

    expect((await once(terminal, "exit"))[0]).toBe(code);
    expect((await branch()) === "asked").toBe(isApplied);
  });
});

it("has rondo events --nats connect to nats_url, though the file's other variables are not set", async (context) => {
  const bus = createServer((socket) => socket.destroy());
  await once(bus.listen(0, "127.0.0.1"), "listening");
  context.onTestFinished(() => void bus.close());
  const file = user.write(
    "bus/rondo.yaml",
    `nats_url: nats://127.0.0.1:${bus.address().port}\nport: \${UNSET}\n`,
  );
  const connected = once(bus, "connection");

  const { stderr } = await user.cli(["events", "--nats"], { cwd: dirname(file) });

  expect(stderr).toContain(`127.0.0.1:${bus.address().port}`);
  await connected;
});
