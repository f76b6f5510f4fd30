import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { identify, liveness } from "../../system/processes/identity.ts";
import { apiOf } from "../support/api.js";
import { createRepository } from "../support/git.js";
import { until } from "../support/wait.js";
import { jsonOf, scratchUser } from "./scratch.js";

const READY = /^\{.*"token".*\}$/m;

async function start(user, { port = "0", runner = false, ...options } = {}) {
  const flags = ["--json", "--data", "data", "--port", port, ...(runner ? [] : ["--no-runner"])];
  const server = user.launch(options.script ? flags : ["start", ...flags], options);
  const { url, token } = JSON.parse((await server.waitForOutput(READY))[0]);
  const group = JSON.parse(readFileSync(join(user.folder, "data", "processes.json"), "utf8"));
  const host = group.find(({ parent }) => parent === server.pid);
  const workerd = group.find(({ parent }) => parent === host.pid);
  return { server, url, token, port: new URL(url).port, host, workerd, api: apiOf({ url, token }) };
}

const gone = (id) => until(`process ${id.pid} to end`, async () => (await liveness(id)) === "gone");

describe.concurrent("rondo start", () => {
  it("comes up with no rondo.yaml, and its advice adds the first project", async (context) => {
    const user = scratchUser(context);
    const server = user.launch(["start", "--port", "0", "--slots", "2"]);
    const [, url, token] = await server.waitForOutput(
      /(http:\S+)\/#token=(\S+).*rondo init.*rondo config apply/s,
    );
    const api = apiOf({ url, token });
    expect(await api.data("GET", "/runners")).toMatchObject([{ online: true, slots: 2 }]);
    expect(await (await fetch(url)).text()).toContain("<html");

    const { checkout } = createRepository(user.folder, "first");
    await jsonOf(user.cli(["init", "--json"], { cwd: checkout }));
    await jsonOf(user.cli(["config", "apply", "--json"], { cwd: checkout }));
    expect(await api.data("GET", "/projects")).toMatchObject([{ name: "first", path: checkout }]);

    for (const name of ["tokens.json", "server.json", ""]) {
      expect(statSync(join(user.home, ".rondo", name)).mode & 0o077).toBe(0);
    }
    expect(await jsonOf(user.cli(["stop", "--json"]))).toBe("stopped");
    await expect(fetch(url)).rejects.toThrow("fetch failed");
    expect((await server.done).code).toBe(0);
    expect(await user.cli(["status"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("rondo start"),
    });
    expect((await user.cli(["stop"])).code).toBe(1);
  });

  it("keeps its tokens and its runner over a restart, and all state under --data", async (context) => {
    const user = scratchUser(context);
    const homeBefore = readdirSync(user.home);
    const first = await start(user, { runner: true });
    const [runner] = await first.api.data("GET", "/runners");
    expect(await jsonOf(user.cli(["status", "--json"]))).toEqual([]);
    await first.server.stop("SIGINT");
    expect(await first.server.done).toMatchObject({
      code: 0,
      stdout: `${JSON.stringify({ url: first.url, token: first.token })}\n`,
    });

    const second = await start(user, { runner: true });
    expect(second.token).toBe(first.token);
    expect(await second.api.data("GET", "/runners")).toMatchObject([{ id: runner.id, online: true }]);
    expect(readdirSync(user.home)).toEqual(homeBefore);

    await second.api.data("DELETE", `/runners/${runner.id}`);
    await second.server.stop();
    const third = await start(user, { runner: true });
    expect(await third.api.data("GET", "/runners")).toMatchObject([{ online: true }]);
  });

  it("yields to a server of release 0.1.0, stops it, and takes a lock that such a server yields to", async (context) => {
    const user = scratchUser(context);
    const older = spawn("sleep", ["600"]);
    context.onTestFinished(() => void older.kill());
    const claim = user.write(`data/locks/${older.pid}`, JSON.stringify(await identify(older.pid), null, 2));
    const args = ["start", "--json", "--no-runner", "--data", "data", "--port", "0"];

    expect(await user.cli(args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`process ${older.pid}`),
    });
    expect((await user.cli(["stop", "--data", "data"])).code).toBe(0);
    expect(await identify(older.pid)).toBeNull();

    await user.launch(args).waitForOutput(READY);
    // That release reads every file there whose name is a number.
    const names = readdirSync(dirname(claim)).filter((name) => /^\d+$/.test(name));
    const claims = names.map((name) => JSON.parse(readFileSync(join(dirname(claim), name), "utf8")));
    expect(await Promise.all(claims.map(liveness))).toContain("alive");
  });

  it("lets one of two starts have a data folder, and is stopped by its URL and token alone", async (context) => {
    const user = scratchUser(context);
    const starts = [1, 2].map(() =>
      user.launch(["start", "--json", "--no-runner", "--data", "data", "--port", "0"]),
    );
    const loser = await Promise.race(starts.map(({ done }) => done));
    expect(loser).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("already running") });
    const winner = starts.find((each) => each !== loser);
    const { url, token } = JSON.parse((await winner.waitForOutput(READY))[0]);

    const other = scratchUser(context);
    const refused = await other.cli(["stop"], { env: { RONDO_URL: url, RONDO_TOKEN: "wrong" } });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("token is wrong") });
    expect((await other.cli(["stop"], { env: { RONDO_URL: url, RONDO_TOKEN: token } })).code).toBe(0);
    expect((await winner.done).code).toBe(0);
  });

  it("leaves no workerd behind, whichever of its processes are killed with -9", async (context) => {
    const user = scratchUser(context);
    const first = await start(user, {
      script: fileURLToPath(new URL("../../scripts/start.js", import.meta.url)),
    });
    const { port } = first;
    await first.server.stop("SIGKILL");
    await Promise.all([gone(first.host), gone(first.workerd)]);
    expect((await user.cli(["status"])).stderr).toContain("No server is running");

    const second = await start(user, { port });
    process.kill(second.host.pid, "SIGKILL");
    expect(await second.server.done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("ended (SIGKILL)"),
    });
    expect(await liveness(second.workerd)).toBe("gone");

    // Frozen first, so that neither can clear up after the other.
    const third = await start(user, { port });
    for (const signal of ["SIGSTOP", "SIGKILL"]) {
      for (const { pid } of [third.host, third.server]) process.kill(pid, signal);
    }
    await third.server.done;
    const fourth = await start(user, { port });
    expect(await liveness(third.workerd)).toBe("gone");

    process.kill(fourth.workerd.pid, "SIGKILL");
    await gone(fourth.workerd);
    await until("a new workerd", () => fourth.api.data("GET", "/projects").catch(() => false));
    expect(fourth.token).toBe(first.token);
  });

  it("names a busy port, also when it comes from rondo.yaml", async (context) => {
    const user = scratchUser(context);
    const other = createServer().listen(0, "127.0.0.1");
    context.onTestFinished(() => other.close());
    await once(other, "listening");
    const { port } = other.address();
    user.write("rondo.yaml", `port: ${port}\n`);

    expect(await user.cli(["start"])).toMatchObject({
      code: 1,
      stderr: `error: Cannot listen on port ${port}: address already in use. Choose another with --port\n`,
    });
  });

  it("starts nothing on a wrong configuration, or a data folder that is a file", async (context) => {
    const user = scratchUser(context);
    const file = user.write("bad.yaml", "prot: 1\n");

    const wrong = await user.cli(["start", "--port", "0", "--config", file]);
    expect(wrong).toMatchObject({ code: 1, stderr: expect.stringContaining("bad.yaml:1: prot") });
    expect(existsSync(join(user.home, ".rondo"))).toBe(false);
    const noFolder = await user.cli(["start", "--port", "0", "--data", file]);
    expect(noFolder).toMatchObject({ code: 1, stderr: expect.stringContaining("as the data folder") });
  });
});
