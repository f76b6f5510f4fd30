import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { editorSchemas } from "../../cli/config/editor-schema.ts";
import { loadConfig } from "../../cli/config/load.ts";
import { resolvedConfig } from "../../cli/config/resolved.ts";
import { configSchema } from "../../src/core/model/settings/schema.ts";
import { PAGES, yamlExamples } from "../support/manual.js";
import { scratchUser } from "./scratch.js";

const ROOT = new URL("../../", import.meta.url);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");

const ENNIO = `
port: 4100
terminal_port: 4101
direct_terminal_port: 4102
ready_threshold: 1500
database_url: sqlite:orchard.db
nats_url: nats://bus.example.com:4333
api_token: \${SECRET}
cors_origins: ["https://board.example.com"]
defaults: { runtime: process, agent: codex, workspace: clone, notifiers: [screen] }
notifiers:
  - { plugin: desktop, name: screen, config: {} }
  - { plugin: slack, name: chat, config: { webhook_url: "\${HOOK}" } }
  - { plugin: webhook, name: pager, config: { url: "https://pager.example.com/in" } }
notification_routing: { agent-stuck: [chat, pager] }
reactions:
  merge-conflicts:
    { enabled: true, action: send_to_agent, message: Rebase, priority: urgent, escalate_after: 90,
      threshold: 5s, retries: 1, include_summary: true }
projects:
  - name: Orchard
    project_id: orchard
    repo: git@example.com:farm/orchard.git
    path: /srv/orchard
    default_branch: trunk
    session_prefix: or
    max_sessions: 6
    runtime: tmux
    agent: opencode
    workspace: worktree
    tracker_config: { plugin: github, config: { owner: farm, repo: tickets, token: "\${SECRET}" } }
    scm_config: { plugin: github, config: { owner: farm, repo: orchard, token: "\${SECRET}" } }
    symlinks: [{ source: ../seeds.json, target: seeds.json }]
    post_create: [make deps]
    agent_config: { model: small, permissions: plan, passthrough: { depth: 3, settings: { theme: [dark] } } }
    agent_rules: [Keep changes small]
    reactions: { ci-failed: { enabled: false } }
  - name: press
    repo: git@example.com:farm/press.git
    path: /opt/press
    ssh_config:
      host: shed.example.com
      port: 2222
      username: cider
      auth: { type: key, path: ~/.ssh/shed, passphrase: "\${SECRET}" }
      strategy: node
      connection_timeout: 10
      keepalive_interval: 1m
      host_key_policy: accept_new
      known_hosts_path: ~/.ssh/sheds
      node_config:
        { port: 9200, idle_timeout: 600, workspace_root: /opt/work, ennio_binary_path: /opt/bin/ennio-node,
          auth_token: "\${SECRET}" }
`;

const SECTIONS = `
issues_path: null
repository_path: /srv/clones
agent: { default: opencode, model: usual, claude_code_path: bin/claude, opencode_path: null }
implement: { parallelism: 2, agent: null, model: null }
plan: { parallelism: 4, agent: codex, model: thinker }
sync: { frequency: 1d }
intake: { github: { labels: [ready], excludeLabels: [later], assignee: me, state: all } }
planner: { model: thinker, maxTasks: 8 }
validation: { model: judge, maxRetries: 1, enableGates: true }
review: { personas: [{ slug: speed, model: judge }, { slug: wording }] }
projects:
  - { name: plain, repo: /a.git, fallback: { agent: claude-code } }
  - { name: named, repo: /b.git, agent: claude-code, max_sessions: 5, planner: { maxTasks: 3 } }
  - name: sectioned
    repo: /c.git
    agent: { default: aider, model: for-aider, codex_path: /opt/codex }
    implement: { agent: codex, model: for-codex, parallelism: 1 }
`;

function load(context, text) {
  const user = scratchUser(context);
  const env = { SECRET: "a-secret-that-is-long-enough", HOOK: "https://chat.example.com/hook" };
  return { folder: user.folder, ...loadConfig(user.write("rondo.yaml", text), env) };
}

const noted = ({ warnings }) => warnings.map((line) => line.split(": ")[1]);

describe("the schema", () => {
  it("takes every field of Ennio, with a note on those that mean nothing here", (context) => {
    const loaded = load(context, ENNIO);

    expect(noted(loaded)).toEqual(
      expect.arrayContaining([
        "terminal_port",
        "ready_threshold",
        "database_url",
        "projects[1].ssh_config.node_config.ennio_binary_path",
      ]),
    );
    expect(noted(loaded)).not.toContain("nats_url");
    expect(loaded.config.projects).toMatchObject([
      {
        agent: "opencode",
        max_sessions: 6,
        agent_config: { passthrough: { settings: '{"theme":["dark"]}' } },
      },
      { ssh_config: { keepalive_interval: 60, node_config: { port: 9200 } } },
    ]);
  });

  it("takes the sections of Telesis and gh-worker, as defaults and in a project", (context) => {
    const loaded = load(context, SECTIONS);
    const claude = `${loaded.folder}/bin/claude`;

    const [plain, named, sectioned] = resolvedConfig(loaded).projects;

    expect(plain).toMatchObject({
      agent: "opencode",
      agent_config: { model: "usual" },
      max_sessions: 2,
      fallback: { agent_config: { path: claude } },
      sync: { frequency: 86_400 },
    });
    expect(named).toMatchObject({
      agent: "claude-code",
      max_sessions: 5,
      planner: { model: "thinker", maxTasks: 3 },
    });
    expect(named.agent_config).toEqual({ path: claude, passthrough: {} });
    expect(sectioned).toMatchObject({
      agent: "codex",
      agent_config: { model: "for-codex", path: "/opt/codex" },
      max_sessions: 1,
    });
    expect(noted(loaded)).toEqual([]);
    // The server parses what the command has parsed.
    expect(configSchema.parse(loaded.config)).toEqual(loaded.config);
  });

  it.for([
    ["agent:\n  defualt: codex\n", ":2: agent.defualt: Unknown key. Did you mean default?"],
    ["agent:\n  default: codx\n", ':2: agent.default: Unknown value "codx". Did you mean codex?'],
    ["planner:\n  max_tasks: 3\n", ":2: planner.max_tasks: Unknown key. Did you mean maxTasks?"],
    ["terminal_port: high\n", ":1: terminal_port: Expected a number"],
  ])("refuses %j", ([text, message], context) => {
    expect(() => load(context, text)).toThrow(message);
  });
});

describe("the JSON Schema for editors", () => {
  const shipped = JSON.parse(read("dist/schema/rondo.json"));
  const checker = z.fromJSONSchema(shipped);
  const problemsOf = (value) => checker.safeParse(value).error?.issues ?? [];

  it("is current, and describes every key", () => {
    const undescribed = (node) =>
      typeof node === "object" && node !== null
        ? [
            ...Object.keys(node.properties ?? {}).filter((key) => !node.properties[key].description),
            ...Object.values(node).flatMap(undescribed),
          ]
        : [];

    for (const [name, schema] of Object.entries(editorSchemas())) {
      expect(JSON.parse(read(`dist/schema/${name}`))).toEqual(schema);
      expect([...new Set(undescribed(schema))]).toEqual([]);
    }
  });

  it("accepts the manual's examples, variables and empty keys", () => {
    const examples = PAGES.flatMap(yamlExamples);
    const loose =
      "x-any: 1\nport: ${PORT}\nnotifiers:\nprojects: [{ name: 2048, repo: x, agent: '${AGENT}' }]";

    expect(examples.length).toBeGreaterThan(5);
    for (const text of [...examples, ENNIO, SECTIONS, loose]) {
      const keys = parse(text);
      const isWhole = Object.keys(keys).every((key) => key in shipped.properties || key.startsWith("x-"));
      expect(problemsOf(isWhole ? keys : { projects: [{ name: "app", repo: "x", ...keys }] }), text).toEqual(
        [],
      );
    }
  });

  it.for([
    "prot: 1",
    "port: high",
    "defaults: { agent: codx }",
    "projects: [{ name: app }]",
    "reactions: { ci: {} }",
  ])("refuses %s", (text) => {
    expect(problemsOf(parse(text))).not.toEqual([]);
  });

  it("is named in the first line that rondo init writes", async (context) => {
    const user = scratchUser(context);

    await user.cli(["init"]);

    const [, url] = /^# yaml-language-server: \$schema=(.+)/.exec(
      readFileSync(`${user.folder}/rondo.yaml`, "utf8"),
    );
    expect(JSON.parse(readFileSync(new URL(url), "utf8"))).toEqual(shipped);
  });
});
