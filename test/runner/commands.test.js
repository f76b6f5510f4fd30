import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { launch } from "../support/process.js";
import { until } from "../support/wait.js";
import { isRunning, setUpFleet } from "./fleet.js";

const fleet = setUpFleet({ runner: null });
const cli = (...args) => fleet.rondo.cli(["runner", ...args]);
const json = async (...args) => JSON.parse((await cli(...args, "--json")).stdout);
const folder = (name) => join(fleet.rondo.folder, name);

describe.concurrent("rondo runner", () => {
  it("joins with a token that works once, and remembers its server", async ({ onTestFinished }) => {
    const { name, spawn } = await fleet.addProject("echo x > x", { runner_labels: ["gpu"] });
    const { token } = await json("token", "--projects", name);
    const { env, url } = fleet.rondo;
    const start = async (...args) => {
      const runner = launch(
        ["runner", "--data", folder("new"), "--labels", "gpu,big", "--slots", "2", ...args],
        { env },
      );
      onTestFinished(() => runner.stop());
      await runner.waitForOutput(/Taking jobs/);
      return runner;
    };

    const first = await start("--url", url, "--token", token, "--name", "new machine");
    const listed = (await json("list")).filter((runner) => runner.name === "new machine");
    expect(listed).toMatchObject([
      { online: true, slots: 2, labels: ["gpu", "big"], projects: [name], agents: ["command", "acp"] },
    ]);
    expect((await cli("list")).stdout).toMatch(/new machine +online +0\/2/);
    expect(await cli("--data", folder("new"), "--token", "rondo_join_another")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("already using"),
    });
    expect((await cli("--data", folder("new"))).stderr).toContain("already using");
    expect(await cli("--data", folder("other"), "--token", token)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("used"),
    });
    expect(statSync(folder("new/membership.json")).mode & 0o077).toBe(0);

    await first.stop();
    expect((await first.done).code).toBe(0);
    await start();
    expect((await (await spawn()).waitFor("Done")).runner_id).toBe(listed[0].id);
  });

  it("drains a runner, limits it, and has it exit once its turn is over", async () => {
    const { name, spawn } = await fleet.addProject("mark started; gate go; echo x > x");
    const other = await fleet.addProject("");
    const runner = await fleet.addRunner({ projects: [name] });
    await json("drain", runner.name);
    const session = await spawn();
    await session.waitFor(({ detail }) => detail.includes("draining"));
    await json("limit", runner.name, other.name);
    await json("undrain", runner.name);
    await session.waitFor(({ detail }) => /allowed to work|No runner is connected/.test(detail));
    await json("limit", runner.name, name);

    await session.marked("started");
    await json("exit", runner.name);
    session.open("go");
    await session.waitFor("Done");
    expect((await runner.process.done).code).toBe(0);
  });

  it("ends its turns and exits when it is revoked, and keeps the work", async () => {
    const { name, spawn } = await fleet.addProject("echo x > x; mark pid $$; gate never");
    const runner = await fleet.addRunner({ projects: [name] });
    const session = await spawn();
    const agent = await session.marked("pid");
    await json("revoke", runner.name);

    expect(await runner.process.done).toMatchObject({ code: 1, stderr: expect.stringContaining("revoked") });
    expect(isRunning(agent)).toBe(false);
    expect(existsSync(join(runner.dataDir, "workspaces", session.id, "x"))).toBe(true);
  });

  it("exits after its idle timeout", async () => {
    const { name } = await fleet.addProject("");
    const runner = await fleet.addRunner({ projects: [name], args: ["--idle-timeout", "1"] });
    expect((await runner.process.done).code).toBe(0);
    expect((await runner.view()).online).toBe(false);
  });

  it("works by polling behind a proxy that blocks sockets, checkpoints and a chunk, and loses each first answer", async ({
    onTestFinished,
  }) => {
    const seen = new Set();
    let blocked = 0;
    const proxy = createServer((incoming, outgoing) => {
      const { upgrade, connection: _connection, ...headers } = incoming.headers;
      if (upgrade) return outgoing.writeHead(400).end();
      if (incoming.url.endsWith("/checkpoint"))
        return incoming.resume().on("end", () => outgoing.writeHead(502).end());
      if (/\.2\/transcript\/0$/.test(incoming.url) && ++blocked <= 3)
        return incoming.resume().on("end", () => outgoing.writeHead(403).end());
      const forwarded = request(
        fleet.rondo.url + incoming.url,
        { method: incoming.method, headers },
        (answer) => {
          const isLost = incoming.url.includes("/jobs/") && !seen.has(incoming.url);
          seen.add(incoming.url);
          if (isLost) return answer.resume().on("end", () => outgoing.destroy());
          answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
        },
      );
      incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => proxy.close().closeAllConnections());

    const { name, spawn } = await fleet.addProject(
      `echo $TURN > x; [ $TURN = 1 ] || exit 0; echo once; echo '{"type":"usage","cost_usd":1}'`,
      { checks: ["grep -q 2 x"] },
    );
    const args = [
      "--url",
      `http://127.0.0.1:${proxy.address().port}`,
      "--workspace-root",
      folder("elsewhere"),
    ];
    await fleet.addRunner({ projects: [name], args });
    const session = await spawn();
    expect(await session.waitFor("Done")).toMatchObject({
      cost_usd: "1.00",
      workspace_path: folder(`elsewhere/${session.id}`),
    });
    expect((await session.text()).match(/^once$/gm)).toHaveLength(1);
    expect(await session.text()).toMatch(
      /No checkpoint was saved[\s\S]*a firewall before the server refused/,
    );
    await session.cleaned();
  });

  it("shows desktop notifications, with their text as data", async () => {
    const bin = folder("desktop-bin");
    mkdirSync(bin);
    for (const program of ["notify-send", "osascript"]) {
      writeFileSync(
        join(bin, program),
        `#!/bin/sh\nprintf '%s\\n' "$@" > ${bin}/new && mv ${bin}/new ${bin}/shown\n`,
        { mode: 0o755 },
      );
    }
    const { name, spawn } = await fleet.addProject("echo '<b>broken</b>' >&2; exit 1");
    await fleet.addRunner({ projects: [name], env: { PATH: `${bin}:${fleet.rondo.env.PATH}` } });
    await fleet.rondo.configure({ notification_routing: { "agent-exited": ["desktop"] } });
    const session = await spawn();

    const shown = await until(
      "the notification",
      () => existsSync(`${bin}/shown`) && readFileSync(`${bin}/shown`, "utf8"),
    );
    expect(shown).toContain(`/sessions/${session.id}`);
    expect(shown).toContain(process.platform === "darwin" ? "<b>broken" : "&lt;b&gt;broken");
  });

  it.for([
    [
      "systemd",
      ".config/systemd/user/rondo-runner.service",
      /^ExecStart=.*"runner" "--data" ".*100%% & \$\$x".*\n[\s\S]*^KillMode=process$/m,
    ],
    [
      "launchd",
      "Library/LaunchAgents/dev.rondo.runner.plist",
      /100% &amp; \$x<\/string>[\s\S]*AbandonProcessGroup/,
    ],
  ])("installs a %s user service that holds no token", async ([manager, path, content]) => {
    const { file } = await json(
      "install",
      "--manager",
      manager,
      "--data",
      folder(`${manager} 100% & $x`),
      "--name",
      manager,
    );
    expect(file).toBe(join(fleet.rondo.home, path));
    expect(readFileSync(file, "utf8")).toMatch(content);
    expect(readFileSync(file, "utf8")).not.toMatch(/rondo_(runner|user|join)_/);
    expect((await json("list")).map(({ name }) => name)).toContain(manager);

    await json("uninstall", "--manager", manager);
    expect(existsSync(file)).toBe(false);
  });

  it.for([
    [["--slots", "0"], 2, /whole number/],
    [["--url", "nowhere"], 2, /--url must be an address/],
    [["limit", "any"], 2, /Name the projects/],
    [["drain", "no/such runner"], 1, /no\/such runner/],
    [["darin", "any"], 2, /too many arguments|unknown command/],
  ])("refuses %j", async ([args, code, reason]) => {
    expect(await cli(...args)).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(reason) });
  });
});
