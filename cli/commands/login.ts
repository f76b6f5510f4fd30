import { type Command, Option } from "commander";
import { JSON_OPTION } from "../output.ts";
import { examples, nonEmpty } from "../usage.ts";

const actions = () => import("../accounts/login.ts");

export function addLoginCommands(program: Command): void {
  program
    .command("login")
    .description("Log in to a server with a code that you approve in a browser")
    .argument("[url]", "the server (default: RONDO_URL, the last one, or the local one)", nonEmpty)
    .option("--claim", "become its owner, with the setup secret from RONDO_SETUP_SECRET or standard input")
    .addOption(
      new Option("--approve <code>", "let another device, which shows this code, act as you").conflicts(
        "claim",
      ),
    )
    .option(...JSON_OPTION)
    .addHelpText(
      "after",
      examples("rondo login https://rondo.example.com", "rondo login https://rondo.example.com --claim"),
    )
    .action(async (url, options) => (await actions()).login(url, options));

  program
    .command("logout")
    .description("Revoke and forget the saved login")
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo logout"))
    .action(async (options) => (await actions()).logout(options));

  program
    .command("whoami")
    .description("Show the server, user, organization and role that commands use")
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo whoami"))
    .action(async (options) => (await actions()).whoami(options));
}
