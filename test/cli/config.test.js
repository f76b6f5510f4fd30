import { homedir } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadConfig } from "../../cli/config/load.ts";
import { jsonOf, scratchUser } from "./scratch.js";

const PROJECT = "projects:\n  - name: app\n    repo: git@example.com:acme/app.git\n";

function load(context, text, env = {}) {
  return loadConfig(scratchUser(context).write("rondo.yaml", text), env);
}

describe.concurrent("rondo config validate", () => {
  it("finds the nearest file upward, and resolves its paths against it", async (context) => {
    const user = scratchUser(context);
    user.write("rondo.yaml", "port: 1\n");
    user.write(
      "team/ennio.yaml",
      "database_url: sqlite:ennio.db\nprojects:\n  - { name: app, repo: ../app.git, path: ~/app }\n",
    );
    const cwd = join(user.write("team/a/b/file", ""), "..");

    const { stdout, stderr } = await user.cli(["config", "validate", "--json"], { cwd });

    const config = JSON.parse(stdout);
    expect(config).toMatchObject({
      port: 3000,
      projects: [{ repo: join(user.folder, "app.git"), path: join(user.home, "app"), agent: "claude-code" }],
    });
    expect(config.projects[0].reactions["ci-failed"]).toMatchObject({ retries: 2, escalate_after: 120 });
    expect(stderr).toMatch(/^note: .*ennio\.yaml:1: database_url: It has no effect/);
  });

  it("masks every secret", async (context) => {
    const user = scratchUser(context);
    const file = user.write(
      "secrets.yaml",
      `notifiers:
  - { plugin: slack, name: slack, config: { webhook_url: "https://example.com/hush1" } }
  - { plugin: webhook, name: hook, config: { url: "https://example.com/?k=hush2", secret: hush3 } }
projects:
  - name: app
    repo: https://me:hush4@example.com/acme/app.git
    checks: ["deploy --key \${DEPLOY_TOKEN}"]
    agent_config: { passthrough: { api_key: hush5 } }
    scm_config: { plugin: github, config: { owner: acme, repo: app, token: hush6, webhook_secret: hush7 } }
    tracker_config: { plugin: linear, config: { api_key: hush8 } }
    ssh_config:
      { host: h, username: u, auth: { type: password, password: hush9 }, node_config: { auth_token: hush10 } }
`,
    );

    const config = await jsonOf(
      user.cli(["config", "validate", file, "--json"], { env: { DEPLOY_TOKEN: "hush11" } }),
    );

    expect(JSON.stringify(config)).not.toContain("hush");
    expect(config.projects[0]).toMatchObject({
      repo: "https://********@example.com/acme/app.git",
      checks: ["deploy --key ********"],
      scm_config: { config: { owner: "acme", token: "********" } },
    });
  });

  it("reports each problem on a line of its own, and prints no result", async (context) => {
    const user = scratchUser(context);
    const file = user.write("rondo.yaml", `${PROJECT}    agent: claud-code\n    chekcs: [npm test]\n`);

    expect(await user.cli(["config", "validate", "--json"])).toMatchObject({
      code: 1,
      stdout: "",
      stderr: `error: ${file}:4: projects[0].agent: Unknown value "claud-code". Did you mean claude-code?
${file}:5: projects[0].chekcs: Unknown key. Did you mean checks?
`,
    });
  });
});

describe("a configuration file", () => {
  const text = `${PROJECT}    agent_rules:\n      - |\n        Crème\n        brûlée\n`;
  const utf16 = (content) => Buffer.from(content, "utf16le");

  it.for([
    ["a byte-order mark", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["UTF-16", utf16(`\ufeff${text}`)],
    ["big-endian UTF-16", utf16(`\ufeff${text}`).swap16()],
    ["UTF-16 with no mark", utf16(text)],
  ])("reads the same with %s", ([, content], context) => {
    expect(load(context, content).config.projects[0].agent_rules).toEqual(["Crème\nbrûlée\n"]);
  });

  it.for([
    ["a legacy code page", Buffer.from(text, "latin1"), ":6: This is neither UTF-8 nor UTF-16"],
    ["a missing key", "projects:\n  - name: app\n", ":2: projects[0].repo: It is required"],
    [
      "an unset variable",
      `${PROJECT}    path: \${NOPE}\n`,
      ":4: projects[0].path: The variable NOPE is not set",
    ],
    ["a tab", "defaults:\n\tagent: codex\n", ":2: The line is indented with a tab"],
    ["a no-break space", "port:\u00a01\nprojects: []\n", ":1: The line has a no-break space"],
    ["a Markdown fence", "```yaml\nport: 1\n```\n", ":1: This line is Markdown"],
    ["a repeated key", "port: 1\nport: 2\n", ":2: This key is set twice: port"],
    ["two documents", "port: 1\n---\nport: 2\n", ":2: The file holds several documents"],
    [
      "a bare variable in braces",
      "defaults: { agent: ${AGENT} }\n",
      ":1: Inside [ ] or { }, a variable needs quotes",
    ],
    ["text for a list", `${PROJECT}    checks: npm test\n`, ":4: projects[0].checks: Expected a list"],
    [
      "a colon in a rule",
      `${PROJECT}    agent_rules:\n      - Note: be brief\n`,
      ":5: projects[0].agent_rules[0]: Expected text. Put quotes",
    ],
    [
      "a misspelt reaction",
      "reactions:\n  ci_failed: {}\n",
      ":2: reactions.ci_failed: Unknown key. Did you mean ci-failed?",
    ],
    [
      "a misspelt key with no value",
      "reactions:\n  ci-failed:\n    retrys:\n",
      ":3: reactions.ci-failed.retrys: Unknown key. Did you mean retries?",
    ],
    [
      "a misspelt plugin",
      "notifiers:\n  - plugin: slak\n",
      ':2: notifiers[0].plugin: Unknown value "slak". Did you mean slack?',
    ],
    [
      "a misspelt key in a plugin",
      "notifiers:\n  - plugin: slack\n    config: { webhookUrl: x }\n",
      "Did you mean webhook_url?",
    ],
    [
      "a wrong duration",
      `${PROJECT}    runner_grace: soon\n`,
      ":4: projects[0].runner_grace: Expected a duration",
    ],
    [
      "a repeated project",
      `${PROJECT}  - { name: app, repo: x }\n`,
      ":4: projects[1].name: Another project is called app",
    ],
    ["an unknown anchor", "defaults: *nope\n", "nope"],
    ["a list at the top", "- app\n", ":1: Expected keys with values"],
  ])("is refused for %s", ([, content, message], context) => {
    expect(() => load(context, content)).toThrow(message);
  });

  it("expands variables in values, whatever they hold", (context) => {
    const { config } = load(
      context,
      `port: \${PORT}\n${PROJECT}    checkpoints: \${SAVE}\n    # \${UNSET}\n    checks: ["\${ODD}", "\${UNSET:-make}", "echo $\${HOME} $PWD"]\n`,
      { PORT: "8080", SAVE: "false", ODD: 'a: "b"\n$& ${PORT}' },
    );

    expect(config).toMatchObject({
      port: 8080,
      projects: [{ checkpoints: false, checks: ['a: "b"\n$& ${PORT}', "make", "echo ${HOME} $PWD"] }],
    });
  });

  it("takes empty keys as not set, numbers as typed, and anchors", (context) => {
    const { config } = load(
      context,
      `x-shared: &shared { repo: "https://example.com/a.git", max_sessions: 2 }
notifiers:
reactions: { ci-failed: { retries: null } }
projects:
  - <<: *shared
    name: 2048
    default_branch: 1.10
    checks:
    checkpoints: no
`,
    );

    expect(config.reactions).toEqual({ "ci-failed": { retries: null } });
    expect(config.projects).toMatchObject([
      { name: "2048", default_branch: "1.10", checks: [], checkpoints: false, max_sessions: 2 },
    ]);
    expect(load(context, "# Nothing yet\n").config.projects).toEqual([]);
  });

  it("leaves the paths on an SSH host alone, and resolves the key's", (context) => {
    const ssh = "{ host: h, username: u, auth: { type: key, path: ~/.ssh/key } }";

    const { config } = load(context, `${PROJECT}    path: ~/app\n    ssh_config: ${ssh}\n`);

    expect(config.projects).toMatchObject([
      { path: "~/app", ssh_config: { auth: { path: join(homedir(), ".ssh/key") } } },
    ]);
  });
});
