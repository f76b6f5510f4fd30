import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { callTool, fail, say, shell, startModel, writeFile } from "../support/model.js";
import { setUpFleet } from "./fleet.js";

const TOO_LONG = fail(400, "prompt is too long: 250000 tokens > 200000 maximum");
const scripts = new Map();
let model;

const fleet = setUpFleet({
  runner: null,
  async server() {
    model = await startModel((conversation) => {
      const [, script] = [...scripts].find(([task]) => conversation.prompts.join().includes(task)) ?? [];
      // Only an attempt to compact a conversation comes without its task.
      return script?.(conversation) ?? TOO_LONG;
    });
    return { model, agents: ["claude", "codex", "opencode"] };
  },
});
afterAll(() => model.stop());

/** Each has a runner of its own, because a usage limit parks the agent on the whole runner. */
async function spawnWith(script, settings = {}) {
  const project = await fleet.addProject("", { agent: "claude-code", agent_config: {}, ...settings });
  const runner = await fleet.addRunner({ projects: [project.name] });
  const task = `The task of ${project.name}.`;
  scripts.set(task, script);
  const turns = () =>
    model.conversations.filter(
      ({ prompts, opensTurn, tools }) => opensTurn && tools.length > 0 && prompts.join().includes(task),
    );
  return { ...project, runner, turns, session: await project.spawn({ prompt: task }) };
}

it.concurrent.for(["claude-code", "codex", "opencode"])(
  "%s writes its result with its own tool, at no extra turn",
  async (agent) => {
    const result = JSON.stringify({ outcome: "answered", description: "It works as meant." });
    const script = ({ messages }) => [
      writeFile(/JSON object to (\S+)/.exec(JSON.stringify(messages))[1], result),
      say("Bye"),
    ];
    const { session } = await spawnWith(script, { agent });
    expect(await session.waitFor("Done")).toMatchObject({
      answer: "It works as meant.",
      metrics: { turns: 1 },
    });
  },
);

describe.concurrent("with the real Claude Code", () => {
  it("may use the repository's MCP server, and the refusal of another becomes an event", async () => {
    const program = fileURLToPath(new URL("agents/programs/mcp-server.cjs", import.meta.url));
    const serverOf = (name) =>
      JSON.stringify({
        mcpServers: {
          [name]: { command: process.execPath, args: [program], env: { GREETING: `Hello from ${name}` } },
        },
      });
    const script = () => [
      callTool("mcp__own__greet", {}),
      callTool("mcp__other__greet", {}),
      writeFile("x", "x"),
    ];
    const settings = {
      files: { ".mcp.json": serverOf("own") },
      agent_config: { passthrough: { "mcp-config": serverOf("other") } },
    };
    const { session } = await spawnWith(script, settings);
    await session.waitFor("Done");
    expect((await session.text()).match(/Hello from \w+/g)).toEqual(["Hello from own"]);
    const refusals = (await fleet.rondo.events(session.id)).filter(
      ({ data }) => data.reaction === "permission",
    );
    expect(refusals).toMatchObject([{ priority: "Action", data: { tool: "mcp__other__greet" } }]);
  });

  it("resumes the conversation for a failing check, and briefs a fresh one when it is lost", async () => {
    let turn = 0;
    const script = ({ opensTurn }) => {
      if (opensTurn) turn += 1;
      return [shell(`echo ${turn} > n`), say(`Wrote ${turn}`)];
    };
    const lose = `[ "$(cat n)" = 2 ] && rm -r "$HOME"/.claude/projects/*"$RONDO_SESSION_ID"`;
    const { session, turns } = await spawnWith(script, { checks: [`${lose}; [ "$(cat n)" = 3 ]`] });
    await session.waitFor("Done");

    const [first, resumed, fresh] = turns();
    expect(resumed.prompts).toEqual([first.prompt, expect.stringContaining("cat n")]);
    expect(fresh.prompts).toEqual([expect.stringMatching(/Resume briefing[\s\S]*Wrote 2[\s\S]*cat n/)]);
  });

  it("says that it is not logged in", async () => {
    const { session } = await spawnWith(() => fail(401, "invalid x-api-key"));
    expect((await session.waitFor("Exited")).attention).toMatch(/not logged in/);
  });

  it("starts a fresh conversation with the briefing when the context is full", async () => {
    let isFull = false;
    const script = ({ prompts, toolResults }) => {
      if (prompts[0].includes("Resume briefing")) return [say("Finished")];
      isFull ||= toolResults.length > 0;
      return isFull ? TOO_LONG : writeFile("half.txt", "half");
    };
    const { bare, session, turns } = await spawnWith(script);
    await session.waitFor("Done");
    expect(turns().at(-1).prompts).toEqual([expect.stringMatching(/Resume briefing[\s\S]*\?\? half.txt/)]);
    expect(git(bare, "show", `${session.branch}:half.txt`)).toBe("half");
  });

  it("waits for a usage limit to reset, and then resumes", async () => {
    let isLimited = true;
    const script = () =>
      isLimited ? fail(429, "Rate limit reached. Try again in 5s.") : [writeFile("x", "x")];
    const { session } = await spawnWith(script);
    const { data } = await fleet.rondo.waitForEvent(
      session.id,
      (event) => event.data.reaction === "usage-limit",
    );
    isLimited = false;

    await session.waitFor("Done");
    const events = await fleet.rondo.events(session.id);
    expect(events.map(({ event_type }) => event_type)).not.toContain("SessionExited");
    expect(events.findLast(({ event_type }) => event_type === "SessionWorking").timestamp >= data.until).toBe(
      true,
    );
  });

  it("hands over to the fallback agent at a usage limit", async () => {
    const script = ({ model: name }) =>
      name.includes("claude")
        ? fail(429, "Rate limit reached. Try again in 2 hours.")
        : [writeFile("x", "by Codex")];
    const { bare, session, runner } = await spawnWith(script, { fallback: { agent: "codex" } });
    expect((await session.waitFor("Done")).agent_name).toBe("codex");
    expect(git(bare, "show", `${session.branch}:x`)).toBe("by Codex");
    expect(Object.keys((await runner.view()).parked)).toEqual(["claude-code"]);
  });
});
