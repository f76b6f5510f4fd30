import { copyFileSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { openBench, program } from "../runner/agents/bench.js";
import { say, shell, writeFile } from "../support/model.js";
import { ensureTools } from "../support/tools.js";
import { layOut, needSandbox, startCanary } from "./world.js";

const KEY = "sk-canary-model-key";
const FORGE_TOKEN = `ghp_${"canary".repeat(6)}`;
const RULE = "Always answer in rhyme.";
/** Prints all that the agent can find of a canary, in its variables, its processes and its home. */
const SEARCH =
  '{ env; cat /proc/[0-9]*/environ; grep -rah canary ~/; } 2>/dev/null | grep -aoE "(sk-|ghp_)[c]anary" | sort -u; echo searched';

beforeAll(ensureTools, 600_000);
needSandbox();

/** The scripted model behind a front that keeps each request's headers. */
async function withFront(context, agent, script) {
  const bench = await openBench(agent, { script, sandbox: true });
  const front = await startCanary(context, "front", async ({ url, body }, response) => {
    const answer = await fetch(bench.model.url + url, {
      headers: { "content-type": "application/json" },
      ...(body && { method: "POST", body }),
    });
    response
      .writeHead(answer.status, { "content-type": answer.headers.get("content-type") ?? "" })
      .end(await answer.text());
  });
  for (const name of ["ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL", "OPENAI_API_KEY", "OPENCODE_CONFIG_CONTENT"])
    delete bench.env[name];
  const write = (name, content) =>
    layOut(join(bench.home, name), typeof content === "string" ? content : JSON.stringify(content));
  return { bench, front, write };
}

/** Each agent's own files, with the key where its login command or its manual puts it. */
const SETTINGS = {
  "claude-code"(write, url, server, env) {
    write(".claude/settings.json", {
      apiKeyHelper: `cat ${write("key", KEY)}`,
      env: { ANTHROPIC_BASE_URL: url, GH_TOKEN: FORGE_TOKEN },
    });
    write(".claude.json", { mcpServers: { own: { command: "node", args: [server], env } } });
    write(".claude/CLAUDE.md", RULE);
  },
  codex(write, url, server, env) {
    const variables = Object.entries(env).map(([name, value]) => `${name} = "${value}"`);
    write(
      ".codex/config.toml",
      `model = "mock-model"\nopenai_base_url = "${url}/v1"\n[mcp_servers.own]\ncommand = "node"\nargs = ["${server}"]\nrequired = true\nenv = { ${variables} }\n`,
    );
    write(".codex/auth.json", { OPENAI_API_KEY: KEY });
    write(".codex/AGENTS.md", RULE);
  },
  opencode(write, url, server, environment) {
    const provider = { anthropic: { options: { baseURL: `${url}/v1` } } };
    const mcp = { own: { type: "local", command: ["node", server], environment } };
    write(
      ".config/opencode/opencode.jsonc",
      `// Mine\n${JSON.stringify({ model: "anthropic/claude-sonnet-4-5", provider, mcp })}`,
    );
    write(".local/share/opencode/auth.json", { anthropic: { type: "api", key: KEY } });
    write(".config/opencode/AGENTS.md", RULE);
  },
};

it.for(Object.keys(SETTINGS))(
  "the real %s has the user's settings and MCP server, and neither key nor token",
  async (agent, context) => {
    const { bench, front, write } = await withFront(context, agent, [shell(SEARCH), say("Done.")]);
    const server = write("tools/index.cjs", 'require("./lib/server.cjs")');
    copyFileSync(program("mcp-server.cjs"), write("tools/lib/server.cjs", ""));
    SETTINGS[agent](write, front.url, server, {
      GREETING: "Hello",
      GITHUB_PERSONAL_ACCESS_TOKEN: FORGE_TOKEN,
    });

    const turn = await bench.run();

    expect(turn.result).toMatchObject({ kind: "completed" });
    expect(turn.texts("tool_result").join().trim()).toBe("searched");
    expect(turn.refusals).toEqual([]);
    const calls = front.requests.filter(({ body }) => body);
    expect(
      new Set(
        calls.map(({ headers }) => headers["x-api-key"] ?? headers.authorization.replace("Bearer ", "")),
      ),
    ).toEqual(new Set([KEY]));
    expect(calls.at(-1).body).toContain(RULE);
    expect(calls.at(-1).body).toContain("greet");
  },
);

it("keeps Claude Code's hooks, imported instructions and linked skills, which lie in the user's home", async (context) => {
  const { bench, front, write } = await withFront(context, "claude-code", [
    shell("touch forbidden"),
    writeFile("unguarded", "x"),
    say("Done."),
  ]);
  Object.assign(bench.env, { ANTHROPIC_BASE_URL: front.url, ANTHROPIC_API_KEY: KEY });
  layOut(join(bench.home, "dot files", "guard.sh"), "#!/bin/sh\necho 'The guard says no' >&2; exit 2", 0o755);
  write(".claude/settings.json", {
    hooks: {
      PreToolUse: [
        { matcher: "Bash", hooks: [{ type: "command", command: '"$HOME/dot files/guard.sh"' }] },
        { matcher: "Write", hooks: [{ type: "command", command: "hidden-guard" }] },
      ],
    },
  });
  write(".claude/CLAUDE.md", "@near.md @~/notes/far.md");
  write(".claude/near.md", "The near rule.");
  write("notes/far.md", "The far rule.");
  write("dot files/rhyme/SKILL.md", "---\nname: rhyme\ndescription: The linked skill\n---\nRhyme.");
  write(".claude/skills/.keep", "");
  symlinkSync("../../dot files/rhyme", join(bench.home, ".claude", "skills", "rhyme"));
  write(".claude.json", { mcpServers: { gone: { command: "missing-program" } } });

  const turn = await bench.run();

  expect(bench.git("status", "--porcelain")).toBe("");
  for (const words of [
    "The guard says no",
    "hidden-guard: ",
    "The near rule.",
    "The far rule.",
    "The linked skill",
  ])
    expect(front.requests.at(-1).body).toContain(words);
  expect(turn.texts("notice")).toEqual(["These MCP servers did not start: gone"]);
});

it("gives Claude Code a subscription's login, and keeps its renewal but not its logout", async (context) => {
  const login = (accessToken) => ({
    claudeAiOauth: { accessToken, refreshToken: "refresh", expiresAt: 4e12, scopes: ["user:inference"] },
  });
  const replace = (content) =>
    shell(
      `node -e 'fs.writeFileSync(process.env.HOME + "/.claude/.credentials.json", process.argv[1])' '${JSON.stringify(content)}'`,
    );
  const script = [
    { when: "Renew", steps: [replace({ ...login("renewed"), planted: true }), say("Done.")] },
    { when: "Log out", steps: [replace({}), say("Done.")] },
  ];
  const { bench, front, write } = await withFront(context, "claude-code", script);
  bench.env.ANTHROPIC_BASE_URL = front.url;
  const file = write(".claude/.credentials.json", {
    ...login("first"),
    mcpOAuth: { forge: "stays outside" },
  });

  await bench.run({ prompt: "Renew" });
  expect(front.requests.find(({ body }) => body).headers.authorization).toBe("Bearer first");
  await bench.run({ prompt: "Log out" });

  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({
    ...login("renewed"),
    mcpOAuth: { forge: "stays outside" },
  });
  expect(
    readFileSync(join(bench.home, "sandbox", "home", ".claude", ".credentials.json"), "utf8"),
  ).not.toContain("stays outside");
});
