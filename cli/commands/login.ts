import { type Command, Option } from "commander";
import { nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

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
    .action(async (url, options) => (await actions()).login(url, options));

  addCommand(program, "logout", "Revoke and forget the saved login").action(async (options) =>
    (await actions()).logout(options),
  );

  addCommand(program, "whoami", "Show the server, user, organization and role that commands use").action(
    async (options) => (await actions()).whoami(options),
  );
}
