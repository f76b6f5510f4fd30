import {
  chmodSync,
  chownSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { createRepository, git } from "../support/git.js";
import { plainProject } from "../support/plain-project.js";
import { launch, RONDO_BIN } from "../support/process.js";
import { needProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { done, ended, layOut, needSandbox } from "./world.js";

const fleet = setUpFleet({ runner: null });
needSandbox();

/** The variables of a machine whose system refuses to make namespaces. */
function withoutNamespaces() {
  const { folder, env } = fleet.rondo;
  const bwrap = layOut(
    join(mkdtempSync(join(folder, "bin-")), "bwrap"),
    "#!/bin/sh\necho 'bwrap: No permissions to create new namespace' >&2; exit 1",
    0o755,
  );
  return { PATH: `${dirname(bwrap)}:${env.PATH}` };
}

const waitingFor = (id, words) => fleet.rondo.waitFor(id, (view) => JSON.stringify(view).includes(words));

describe.concurrent("a project that asks for a sandbox", () => {
  it("waits for a runner on which one works", async () => {
    const project = await fleet.addProject("echo x > x", { sandbox: true });
    const lacking = await fleet.addRunner({ projects: [project.name], env: withoutNamespaces() });
    const session = await project.spawn();
    await waitingFor(session.id, "runs only in a sandbox, and no connected runner has one");
    expect((await lacking.view()).sandbox).toBe(false);

    const able = await fleet.addRunner({ projects: [project.name] });
    expect((await done(session)).runner_id).toBe((await able.view()).id);
    expect((await able.view()).sandbox).toBe(true);
  });

  it("is taken back from an older runner that was given its job before the setting", async () => {
    const project = await plainProject(fleet.rondo);
    const older = await project.join();
    const { id } = await project.spawn();
    const [lease] = await until("the lease", async () =>
      [(await older.sync()).start].find(({ length }) => length),
    );
    await fleet.rondo.addProject({ name: project.name, repo: "/srv/git/app.git", sandbox: true });

    expect((await older.request("POST", `/jobs/${lease.job_id}/begin`)).body.data).toBeNull();
    await older.sync({ running: [], finished: [lease.job_id] });
    await waitingFor(id, "runs only in a sandbox");

    const newer = await project.join({ features: ["sandbox"] });
    expect((await newer.nextTurn(id)).spec.workspace.sandbox).toEqual({
      network: [],
      read: [],
      write: [],
      env: [],
    });
  });

  it("with services gives no job to a runner that would ignore them", async () => {
    const project = await plainProject(fleet.rondo, { services: [{ name: "db", command: "true" }] });
    await project.join();
    await waitingFor((await project.spawn()).id, "No connected runner knows env, services and teardown");
  });

  it("works for a user who is not root", async (context) => {
    if (process.getuid() !== 0) context.skip("Every other test here shows that");
    const setpriv = needProgram(context, "setpriv");
    const nobody = 65_534;
    const home = realpathSync(mkdtempSync(join(tmpdir(), "rondo-")));
    context.onTestFinished(() => rmSync(home, { recursive: true, force: true }));
    chownSync(home, nobody, nobody);
    // The user may not be able to read this checkout, or the Node that runs the tests.
    cpSync(join(dirname(RONDO_BIN), "programs"), join(home, "dist", "programs"), { recursive: true });
    for (const file of [RONDO_BIN, process.execPath])
      cpSync(file, join(home, "dist", file === RONDO_BIN ? "rondo.js" : "node"));
    layOut(join(home, "package.json"), '{"type":"module","version":"0"}');
    const { bare } = createRepository(home, "app");
    layOut(join(home, ".gitconfig"), "[safe]\ndirectory = *\n");
    git(bare, "config", "core.sharedRepository", "0666");
    for (const folder of ["", "objects", "refs", "refs/heads"]) chmodSync(join(bare, folder), 0o777);
    await launch(["-R", `${nobody}`, bare], { node: "chown", script: "-h", env: process.env }).done;
    const canary = layOut(join(home, "canary"), "canary");
    const script = `test ! -e ${canary} && mkdir -p ~/go/locked && touch ~/go/locked/file && chmod a-w ~/go/locked && id -u > seen`;
    const settings = {
      repo: bare,
      sandbox: true,
      runtime: "process",
      agent: "command",
      agent_config: { command: ["sh", "-c", script] },
    };
    await fleet.rondo.addProject({ name: "unprivileged", ...settings });
    const { token } = await fleet.rondo.data("POST", "/runners/join-tokens", { projects: ["unprivileged"] });
    const command = [
      `--regid=${nobody}`,
      "--clear-groups",
      join(home, "dist", "node"),
      join(home, "dist", "rondo.js"),
    ];
    const runner = launch([...command, "runner", "--url", fleet.rondo.url, "--token", token], {
      ...{ node: setpriv, script: `--reuid=${nobody}`, cwd: home },
      env: { HOME: home, PATH: "/usr/bin:/bin" },
    });
    context.onTestFinished(() => runner.stop());
    await runner.waitForOutput(/Taking jobs/);

    const { id, branch } = await fleet.rondo.spawn("unprivileged");
    await fleet.rondo.waitFor(id, "Done");
    expect((await fleet.rondo.waitForEvent(id, "SessionCleaned")).message).toBe("Workspace removed");
    expect(git(home, "--git-dir", bare, "show", `${branch}:seen`)).toBe(String(nobody));
  });
});

describe.concurrent("a runner that insists on a sandbox", () => {
  it("gives one to a project that asks for none, and nothing beyond its own lists", async () => {
    const { folder } = fleet.rondo;
    const [canary, shared] = ["canary", "shared"].map((name) =>
      layOut(join(folder, "insisting", name), name),
    );
    const agent_config = { command: ["sh", "-c", `test ! -e ${canary} && cat ${shared} > seen`] };
    const project = await fleet.addProject("", { agent_config });
    const settings = layOut(
      join(folder, "insisting-settings", "rondo", "config.yaml"),
      `sandbox: { read: [${shared}] }`,
    );
    await fleet.addRunner({ projects: [project.name], env: { XDG_CONFIG_HOME: join(settings, "..", "..") } });

    const session = await project.spawn();
    await done(session);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("shared");

    const sandbox = { read: [canary, shared], network: ["npm", "anywhere.test"], env: ["HOME"] };
    await fleet.rondo.addProject({
      name: project.name,
      repo: project.bare,
      agent: "command",
      agent_config,
      sandbox,
    });
    expect((await ended(await project.spawn())).detail).toContain(
      `does not allow the host anywhere.test, reading ${canary}, the variable HOME.`,
    );
  });

  it("does not start where none works, and says what to do", async () => {
    const { token } = await fleet.rondo.data("POST", "/runners/join-tokens", {});
    const args = ["runner", "--sandbox", "--token", token, "--data", join(fleet.rondo.folder, "refusing")];
    const { code, stderr } = await fleet.rondo.cli(args, { env: withoutNamespaces() });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/insist on a sandbox.*No permissions to create new namespace\. \w/),
    ]);
  });
});

describe.concurrent("the command line", () => {
  it.for([true, false])(
    "init turns the sandbox on, and doctor probes it (it works here: %s)",
    async (works) => {
      const { checkout } = createRepository(fleet.rondo.folder, `init-${works}`, { "package.json": "{}" });
      const options = { cwd: checkout, env: works ? {} : withoutNamespaces() };
      const init = await fleet.rondo.cli(["init"], options);
      const file = join(checkout, "rondo.yaml");
      expect(readFileSync(file, "utf8")).toContain(`\n    ${works ? "" : "# "}sandbox: { network: [npm] }\n`);
      expect((init.stdout + init.stderr).includes("No sandbox works here")).toBe(!works);

      layOut(file, readFileSync(file, "utf8").replace("# sandbox", "sandbox"));
      const findings = JSON.parse((await fleet.rondo.cli(["doctor", "--json"], options)).stdout).filter(
        ({ name }) => name.endsWith("sandbox"),
      );
      expect(findings.map(({ status }) => status)).toEqual(works ? ["ok", "ok"] : ["warn", "fail"]);
      expect(findings[1].detail).toMatch(
        works ? /reaches the model, npm/ : /No permissions to create new namespace\. \w/,
      );
    },
  );

  it("start warns once of the projects that say nothing of a sandbox", async (context) => {
    const projects = [undefined, undefined, true, false].map((sandbox, index) => ({
      name: `p${index}`,
      repo: "/srv/git/app.git",
      sandbox,
    }));
    const rondo = await startRondo({ config: { projects }, runner: false });
    context.onTestFinished(() => rondo.stop());
    await rondo.server.waitForOutput(/warning/);
    expect(rondo.server.stderr.trim().split("\n")).toEqual([
      expect.stringMatching(/^warning: No sandbox for p0, p1: /),
    ]);
  });

  it("config validate says what is wrong with each setting, and masks secret variables", async () => {
    const folder = join(fleet.rondo.folder, "validating");
    mkdirSync(folder);
    const validate = (lines) =>
      fleet.rondo.cli([
        "config",
        "validate",
        "--json",
        layOut(
          join(folder, "rondo.yaml"),
          `projects:\n  - name: app\n    repo: /srv/app.git\n${lines.map((line) => `    ${line}\n`).join("")}`,
        ),
      ]);

    const bad = await validate([
      "sandbox: { network: [https://a.test, npmjs, localhost], netwrok: [], env: [A-B] }",
      "env: { RONDO_PORT: 1, 9LIVES: x }",
      "services: [{ name: db, command: a }, { name: db, command: b }]",
    ]);
    expect(bad.code).toBe(1);
    for (const words of [
      "without a scheme",
      "The short names are npm",
      "as in localhost:5432",
      "Did you mean",
      "Expected the name of a variable",
      "Rondo's own",
      "Another service is called db",
    ])
      expect(bad.stderr).toContain(words);

    expect((await validate(["sandbox:"])).stderr).toContain("sandbox: Expected true or false");

    const good = await validate([
      "sandbox: { read: [data, ~/x] }",
      "env: { STRIPE_KEY: hidden-value, VERSION: 1.10, URL: 'h:$${RONDO_PORT}' }",
    ]);
    expect(JSON.parse(good.stdout).projects[0]).toMatchObject({
      sandbox: { read: [join(folder, "data"), "~/x"] },
      env: { STRIPE_KEY: "********", VERSION: "1.10" },
    });
  });
});
