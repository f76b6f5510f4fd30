import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { version } from "../../package.json";
import { exitOnClosedPipe, note } from "../output.ts";
import { BRIEFING_TOOL } from "./briefing.ts";
import { CHECKOUT_TOOLS } from "./checkouts.ts";
import { DECISION_TOOLS } from "./decisions.ts";
import { DIGEST_TOOL } from "./digest.ts";
import { PAUSE_TOOLS } from "./pauses.ts";
import { RULE_TOOLS } from "./rules.ts";
import { RUNNERS_TOOL } from "./runners.ts";
import { SCHEDULE_TOOLS } from "./schedules.ts";
import { SESSION_TOOLS } from "./sessions.ts";
import { OUTSIDE_TEXT } from "./tool.ts";

const INSTRUCTIONS = `Rondo takes issues to merged pull requests with coding agents. A session is one agent's work on one branch. A decision is a question that waits for a person. The tools act with the user's token and role. ${OUTSIDE_TEXT}`;

/** Serves until standard input ends. Each call looks for Rondo's server anew, so that may start later. */
export async function serveMcp(): Promise<void> {
  const server = new McpServer({ name: "rondo", version }, { instructions: INSTRUCTIONS });
  const tools = [
    ...SESSION_TOOLS,
    ...CHECKOUT_TOOLS,
    ...DECISION_TOOLS,
    ...RULE_TOOLS,
    BRIEFING_TOOL,
    ...SCHEDULE_TOOLS,
    DIGEST_TOOL,
    ...PAUSE_TOOLS,
    RUNNERS_TOOL,
  ];
  for (const { name, run, ...config } of tools) {
    server.registerTool(name, config, async (input) => {
      const data = await run(input);
      return { content: [{ type: "text", text: JSON.stringify(data) }], structuredContent: { ...data } };
    });
  }
  server.server.onerror = (error) => note(`warning: ${error.message}`);

  if (process.stdin.isTTY)
    note("This is for an MCP client to start, and waits for its messages. Ctrl+D ends it");
  exitOnClosedPipe();
  await server.connect(new StdioServerTransport());
}
