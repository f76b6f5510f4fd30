import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadConfig } from "../../cli/config/load.ts";
import { initWith } from "../forges/commands.js";
import { commitFiles, createRepository, git } from "../support/git.js";
import { agentEnvironment } from "../support/model.js";
import { startRecordingServer } from "../support/recording-server.js";
import { ensureTools } from "../support/tools.js";
import { jsonOf, scratchUser } from "./scratch.js";

async function init(user, folder, env = {}) {
  const written = await jsonOf(user.cli(["init", folder, "--json"], { env }));
  return {
    ...written,
    config: loadConfig(written.file, env).config,
    text: readFileSync(written.file, "utf8"),
  };
}

describe.concurrent("rondo init", () => {
  it.for([
    ["git@github.com:acme/web.js.git", "https://api.github.com"],
    ["https://me:hush@github.com/acme/web.js", "https://api.github.com"],
    ["ssh://git@github.example.com:2222/acme/web.js.git", "https://github.example.com/api/v3"],
  ])("fills in GitHub from the remote %s, and writes no secret", async ([remote, api_url], context) => {
    const user = scratchUser(context);
    const { checkout } = createRepository(user.folder, "app");
    git(checkout, "remote", "set-url", "origin", remote);
    git(checkout, "switch", "--create", "feature");

    const { config, text } = await init(user, checkout, { GITHUB_TOKEN: "hush" });

    expect(config.projects).toMatchObject([
      {
        name: "app",
        path: checkout,
        default_branch: "main",
        scm_config: { config: { owner: "acme", repo: "web.js", token: "hush", api_url } },
      },
    ]);
    expect(text).not.toContain("hush");
  });

  it.for([
    [{ "package.json": '{"scripts":{"test":"jest --ci"},"devDependencies":{"vitest":"3"}}' }, "npx jest"],
    [{ "package.json": '{"devDependencies":{"vitest":"3"}}' }, "npx vitest run"],
    [{ "package.json": '{"scripts":{"test":"node --test"}}' }, "node --test"],
    [{ "pyproject.toml": "" }, "python -m pytest"],
    [{ "pyproject.toml": "", "uv.lock": "" }, "uv run --no-sync python -m pytest"],
    [{ "go.mod": "" }, "go test {dir}"],
    [{ Gemfile: 'gem "rspec"' }, "bundle exec rspec"],
    [{ Makefile: "" }, undefined],
  ])("proposes a command for proof from %j", async ([files, command], context) => {
    const user = scratchUser(context);
    const { config } = await init(user, createRepository(user.folder, "app", files).checkout);
    expect(config.projects[0].proof?.command).toBe(command);
  });

  it("writes a file that works without a token, with the agents that are installed", {
    timeout: 600_000,
  }, async (context) => {
    await ensureTools();
    const user = scratchUser(context);
    const { checkout } = createRepository(user.folder, "app");
    git(checkout, "remote", "set-url", "origin", "git@github.com:acme/app.git");
    const env = agentEnvironment({
      home: user.home,
      model: { url: "http://127.0.0.1:9" },
      agents: ["codex", "opencode"],
    });

    const { config, agents, notes } = await init(user, checkout, env);

    expect(agents).toEqual(["codex", "opencode"]);
    expect(config.defaults.agent).toBe("codex");
    expect(config.projects[0].scm_config).toBeUndefined();
    expect(notes).toEqual([expect.stringContaining("GITHUB_TOKEN is not set")]);
  });

  it("carries over the settings of Telesis and gh-worker, and names what it leaves out", async (context) => {
    const user = scratchUser(context);
    const { checkout } = createRepository(user.folder, "app");
    const telesis = user.write(
      "app/.telesis/config.yml",
      `project: { name: App }
intake: { github: { labels: ["\${odd}"], state: merged } }
validation: { maxRetries: 1 }
review:
  personas: [{ slug: speed, colour: red }]
daemon: { heartbeat: 5 }`,
    );
    const ghWorker = user.write(
      "home/.config/gh-worker/config.yaml",
      "issues_path: /srv/issues\nplan: { parallelism: 3, model: null }\nagent: { default: opencode }",
    );

    const { config, inherited, notes, file } = await init(user, checkout);

    expect(inherited).toEqual([telesis, ghWorker]);
    expect(config).toMatchObject({
      defaults: { agent: "opencode", notifiers: ["desktop"] },
      intake: { github: { labels: ["${odd}"] } },
      validation: { maxRetries: 1 },
      review: { personas: [{ slug: "speed" }] },
      issues_path: "/srv/issues",
      plan: { parallelism: 3 },
    });
    const leftOut = notes.flatMap((line) => /^Left out .*config\.yml:(\d: \S+):/.exec(line)?.[1] ?? []);
    expect(leftOut.sort()).toEqual([
      "1: project",
      "2: intake.github.state",
      "5: review.personas[0].colour",
      "6: daemon.heartbeat",
    ]);
    expect(loadConfig(file, {}).warnings).toEqual([]);
  });

  it.for([
    ["git@gitlab.com:acme/platform/web.git", "gitlab", "acme/platform", "https://gitlab.com/api/v4"],
    ["ssh://git@gitlab.example.com:2222/acme/web.git", "gitlab", "acme", "https://gitlab.example.com/api/v4"],
    ["git@codeberg.org:acme/web.git", "gitea", "acme", "https://codeberg.org/api/v1"],
    [
      "http://gitea.example.com:3000/code/acme/web",
      "gitea",
      "acme",
      "http://gitea.example.com:3000/code/api/v1",
    ],
  ])("knows the forge of %s by its name", async ([remote, plugin, owner, api_url], context) => {
    const { scm } = await initWith(context, remote, { GITLAB_TOKEN: "hush", GITEA_TOKEN: "hush" });

    expect(scm).toMatchObject({ plugin, config: { owner, repo: "web", token: "hush", api_url } });
  });

  it("says so when a host answers as no forge does", async (context) => {
    const server = await startRecordingServer(() => ({ status: 200, body: "<html>" }));
    context.onTestFinished(server.stop);

    const { scm, notes } = await initWith(context, `${server.url}/acme/web.git`, { GITEA_TOKEN: "hush" });

    expect(scm).toBeUndefined();
    expect(notes).toContainEqual(expect.stringContaining("No forge that Rondo knows was found at 127.0.0.1"));
    expect(JSON.stringify(server.requests)).not.toContain("hush");
  });

  it("takes a repository with no remote, an odd name and an odd branch", async (context) => {
    const user = scratchUser(context);
    const path = join(user.folder, "My App: #1 ${X}");
    git(user.folder, "init", "--initial-branch=develop", path);
    commitFiles(path, { "a.txt": "a" });

    const { config } = await init(user, path);

    expect(config.projects).toMatchObject([
      { name: "my-app-1-x", repo: path, path, default_branch: "develop" },
    ]);
  });

  it("writes a valid file outside a repository, and says what is missing", async (context) => {
    const user = scratchUser(context);
    user.write("new/.telesis/config.yml", "review: [unclosed");
    const { config, notes } = await init(user, "new/team.yaml");

    expect(config.projects).toEqual([]);
    expect(notes).toEqual([
      expect.stringContaining("not a git repository"),
      expect.stringContaining("No agent"),
      expect.stringMatching(/^Left out all the settings of Telesis.*config\.yml:1: /),
    ]);
  });

  it.for(["rondo.yaml", "ennio.yaml"])("never overwrites or hides %s", async (name, context) => {
    const user = scratchUser(context);
    const file = user.write(name, "port: 1\n");

    expect(await user.cli(["init"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${file}: file already exists`),
    });
    expect(readFileSync(file, "utf8")).toBe("port: 1\n");
  });
});
