import { type Command, Option } from "commander";
import { nonEmpty } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const actions = () => import("../accounts/login.ts");

export function addLoginCommands(program: Command): void {
  addCommand(
    program,
    "login",
    "Log in to a server with a code that you approve in a browser",
    "https://rondo.example.com",
    "https://rondo.example.com --claim",
  )
    .argument("[url]", "the server (default: RONDO_URL, the last one, or the local one)", nonEmpty)
    .option("--claim", "become its owner, with the setup secret from RONDO_SETUP_SECRET or standard input")
    .addOption(
      new Option("--approve <code>", "let another device, which shows this code, act as you").conflicts(
        "claim",
      ),
    )
    .action(lazy(actions, "login"));

  addCommand(program, "logout", "Revoke and forget the saved login").action(lazy(actions, "logout"));

  addCommand(program, "whoami", "Show the server, user, organization and role that commands use").action(
    lazy(actions, "whoami"),
  );
}
