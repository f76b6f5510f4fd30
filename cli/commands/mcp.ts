import type { Command } from "commander";
import { addBareCommand, lazy } from "./add-command.ts";

export function addMcpCommand(program: Command): void {
  addBareCommand(
    program,
    "mcp",
    "Serve Rondo's tools to an MCP client, over standard input and output",
    "",
    "claude mcp add rondo -- rondo mcp",
  ).action(lazy(() => import("../mcp/server.ts"), "serveMcp"));
}
