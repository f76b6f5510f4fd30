import { existsSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { setInFile } from "../../cli/config/set.ts";
import { chooseTarget } from "../../cli/config/target.ts";
import { jsonOf, scratchUser } from "./scratch.js";

const FILE = `# The team's file
x-shared: &shared
  agent_config: { model: small }
defaults:
    agent:   codex   # for now
    runtime: # later

notifiers:
- {plugin: slack, name: chat, config: {webhook_url: "\${SLACK}"}}
projects:
- name: app   # the main one
  repo: /srv/app.git
  scm_config: { plugin: github, config: { owner: acme, repo: app, token: "\${TOKEN}" } }
  checks:
  - npm test   # slow

  # About the next one
- name: docs.site
  <<: *shared
  repo: /srv/docs.git
`;

function set(file, key, value) {
  setInFile(chooseTarget({ config: file }), key, value, {});
  return readFileSync(file, "utf8");
}

describe("rondo config set", () => {
  it.for([
    ["defaults.agent", "aider", "codex   #", "aider   #"],
    ["defaults.runtime", "tmux", "runtime: # later", "runtime: tmux # later"],
    ["defaults.workspace", "clone", "# later\n", "# later\n    workspace: clone\n"],
    ["plan.parallelism", "5", "docs.git\n", "docs.git\nplan:\n  parallelism: 5\n"],
    ["projects.app.checks.0", "[ -f x ] && make", "npm test ", '"[ -f x ] && make" '],
    ["projects[0].checks[1]", "lint: all", "# slow\n", '# slow\n  - "lint: all"\n'],
    ["projects.app.checks", "[a, b]", "- npm test ", "- a\n  - b "],
    ["projects.app.checks", "null", "- npm test ", "  null "],
    ["projects.app.default_branch", "1.10", "# slow\n", '# slow\n  default_branch: "1.10"\n'],
    ["projects.app.scm_config.config.draft", "true", '}" } }', '}", draft: true } }'],
    ["projects.app.scm_config.config.token", "${OTHER}", "${TOKEN}", "${OTHER}"],
    ["notifiers.chat.name", "talk", "name: chat", "name: talk"],
    [
      'projects["docs.site"].agent_config.permissions',
      "plan",
      "docs.git\n",
      "docs.git\n  agent_config:\n    model: small\n    permissions: plan\n",
    ],
    ["projects.2", "{ name: new, repo: x }", "docs.git\n", "docs.git\n- name: new\n  repo: x\n"],
  ])("sets %s to %s, and no other character changes", ([key, value, before, after], context) => {
    const file = scratchUser(context).write("rondo.yaml", FILE);

    expect(set(file, key, value)).toBe(FILE.replace(before, () => after));
  });

  it.for([
    ["defaults.agent", "codx", "Did you mean codex?"],
    ["defaults.agnet", "codex", "Unknown key agnet. Did you mean agent?"],
    ["reactions.ci_failed.retries", "1", "Did you mean ci-failed?"],
    ["plan.parallelism", "0", "plan.parallelism: Too small"],
    ["port", "many", "Expected a number"],
    ["port.number", "1", "port has no keys in it"],
    ["projects.appp.repo", "x", "projects has no appp. Did you mean app?"],
    ["projects.app.checks.5", "x", "The index 1 adds an item"],
    ["projects.app.checks", "[a", "the value:1"],
    ["projects.1.name", "app", "Another project is called app"],
    ["projects.app.agent", "command", "needs agent_config.command"],
    ["defaults..agent", "codex", "is not a key"],
    ["__proto__.port", "1", "Unknown key"],
  ])("refuses %s as %s, and changes nothing", ([key, value, message], context) => {
    const file = scratchUser(context).write("rondo.yaml", FILE);

    expect(() => set(file, key, value)).toThrow(message);
    expect(readFileSync(file, "utf8")).toBe(FILE);
  });

  it.for([
    ["CRLF and a byte-order mark", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["big-endian UTF-16", (text) => Buffer.from(text, "utf16le").swap16()],
  ])("keeps %s, the file's mode, and a link to it", ([, save], context) => {
    const user = scratchUser(context);
    const file = user.write("team.yaml", save(FILE), { mode: 0o640 });
    const link = join(user.folder, "rondo.yaml");
    symlinkSync(file, link);

    set(link, "port", "1");

    expect(readFileSync(file)).toEqual(save(`${FILE}port: 1\n`));
    expect([statSync(file).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([0o640, true]);
  });

  it("repairs a wrong file a key at a time, and keeps an agent's name when it becomes a section", (context) => {
    const file = scratchUser(context).write("rondo.yaml", "port: many\nagent: codx\nsync:");

    set(file, "port", "1");
    set(file, "agent", "codex");
    set(file, "agent.model", "big");

    expect(parse(set(file, "sync.frequency", "15m"))).toEqual({
      port: 1,
      agent: { default: "codex", model: "big" },
      sync: { frequency: "15m" },
    });
  });

  it("stores any text as it is given", async (context) => {
    const user = scratchUser(context);
    const pieces = fc.constantFrom(..."ab #:-,[]{}\"'\\\n\t&*|>é".split(""), "true", "12");
    const keys = fc.constantFrom("checks.0", "checks.1", "scm_config.config.label", "agent_config.model");

    await fc.assert(
      fc.property(fc.string({ unit: pieces, minLength: 1 }), keys, (text, key) => {
        const [project] = parse(set(user.write("rondo.yaml", FILE), `projects.app.${key}`, text)).projects;
        expect(key.split(".").reduce((value, part) => value[part], project)).toBe(text);
      }),
      { numRuns: Number(process.env.RUNS ?? 30), examples: [["-\na", "checks.0"]] },
    );
  });
});

describe.concurrent("rondo config get and list", () => {
  it("show what is written or else the default, with secrets masked and unset variables as they are", async (context) => {
    const user = scratchUser(context);
    user.write("rondo.yaml", `${FILE}sync: { frequency: 15m }\n`);
    const env = { TOKEN: "hush-hush" };

    const [all, one, stored] = await Promise.all([
      jsonOf(user.cli(["config", "list", "--json"], { env })),
      user.cli(["config", "get", "projects.app.default_branch"]),
      user.cli(["config", "set", "api_token", "-", "--config", "other.yaml"], {
        input: "hush-a-bye-baby-12\n",
      }),
    ]);

    expect(all).toMatchObject({
      port: 3000,
      "agent.default": "codex",
      "plan.parallelism": 1,
      "sync.frequency": "15m",
      "notifiers.chat.config.webhook_url": "${SLACK}",
      "projects.app.checks[0]": "npm test",
      "projects.app.scm_config.config.token": "********",
      'projects["docs.site"].agent_config.model': "small",
    });
    expect(JSON.stringify(all) + stored.stdout).not.toContain("hush");
    expect(one).toMatchObject({ code: 0, stdout: "main\n" });
    expect(readFileSync(join(user.folder, "other.yaml"), "utf8")).toBe("api_token: hush-a-bye-baby-12\n");
  });

  it("send a machine's keys to the XDG folder, and can repair the file there", async (context) => {
    const user = scratchUser(context);
    const file = user.write("xdg/rondo/config.yaml", "slots: many # by the cores\n");
    const cli = (...args) => user.cli(args, { env: { XDG_CONFIG_HOME: join(user.folder, "xdg") } });

    expect(await cli("status")).toMatchObject({
      code: 1,
      stderr: `error: ${file}:1: slots: Expected a number\n`,
    });
    await cli("config", "set", "slots", "2");

    expect((await cli("config", "get", "slots")).stdout).toBe("2\n");
    expect(readFileSync(file, "utf8")).toBe("slots: 2 # by the cores\n");
    expect(existsSync(join(user.folder, "rondo.yaml"))).toBe(false);
  });
});

it("shows the default where there is no file, and says so", async (context) => {
  expect(await scratchUser(context).cli(["config", "get", "plan.parallelism"])).toMatchObject({
    code: 0,
    stdout: "1\n",
    stderr: expect.stringContaining("so the defaults are shown"),
  });
});
