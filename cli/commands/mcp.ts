import type { Command } from "commander";
import { examples } from "../usage.ts";

export function addMcpCommand(program: Command): void {
  program
    .command("mcp")
    .description("Serve Rondo's tools to an MCP client, over standard input and output")
    .addHelpText("after", examples("rondo mcp", "claude mcp add rondo -- rondo mcp"))
    .action(async () => (await import("../mcp/server.ts")).serveMcp());
}
