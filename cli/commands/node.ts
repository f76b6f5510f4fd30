import type { Command } from "commander";
import { addCommand, addGroup, CONFIG_OPTION, lazy } from "./add-command.ts";

const PROJECT = [
  "[project]",
  "a project with ssh_config (default: this checkout's, or the only one)",
] as const;

export function addNodeCommands(program: Command): void {
  const node = addGroup(program, "node", "Manage runners on SSH hosts");
  const add = (name: string, description: string, tail = "app"): Command =>
    addCommand(node, name, description, tail).option(...CONFIG_OPTION);

  add("connect", "Put a runner on a project's SSH host, and start it")
    .argument(...PROJECT)
    .action(lazy(() => import("../node/connect.ts"), "connectNode"));
  add("status", "Check the health of the runners on SSH hosts. Exits with 1 if one is not online", "build-1")
    .argument("[host]", "only this host, or this project's")
    .action(lazy(() => import("../node/status.ts"), "checkNodes"));
  add("list", "List the projects that run on SSH hosts", "").action(
    lazy(() => import("../node/status.ts"), "listNodes"),
  );
  add("disconnect", "Stop the runner on a project's SSH host, and its tunnel")
    .argument(...PROJECT)
    .action(lazy(() => import("../node/disconnect.ts"), "disconnectNode"));

  node
    .command("serve-order", { hidden: true })
    .action(lazy(() => import("../node/host/serve.ts"), "serveOrder"));
  node
    .command("keep-tunnel", { hidden: true })
    .action(lazy(() => import("../node/tunnel/keeper.ts"), "keepTunnel"));
}
