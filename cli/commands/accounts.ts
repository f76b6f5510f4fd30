import { Argument, type Command, Option } from "commander";
import { ROLES } from "../../src/core/model/account/roles.ts";
import { JSON_OPTION } from "../output.ts";
import { examples, nonEmpty, wholeNumber } from "../usage.ts";

function leaf(parent: Command, name: string, description: string, ...shown: string[]): Command {
  return parent
    .command(name)
    .description(description)
    .option(...JSON_OPTION)
    .addHelpText("after", examples(...shown));
}

function addOrganizationCommands(program: Command): void {
  const org = program.command("org").description("Manage your organizations");
  const actions = () => import("../accounts/organizations.ts");

  leaf(org, "list", "List your organizations", "rondo org list").action(async (options) =>
    (await actions()).list(options),
  );
  leaf(org, "create", "Create an organization, with you as its owner", "rondo org create Acme")
    .argument("<name>", "its name", nonEmpty)
    .action(async (name, options) => (await actions()).create(name, options));
  leaf(org, "switch", "Save a login for another of your organizations", "rondo org switch Acme")
    .argument("<organization>", "its id or name", nonEmpty)
    .action(async (key, options) => (await actions()).enter(key, options));
  leaf(org, "leave", "Leave the current organization", "rondo org leave").action(async (options) =>
    (await actions()).leave(options),
  );
  leaf(org, "sign-up", "Show or set who may sign up on this server", "rondo org sign-up open")
    .addArgument(new Argument("[mode]", "open: every GitHub account").choices(["open", "invitation"]))
    .action(async (mode, options) => (await actions()).signUp(mode, options));
}

function addMemberCommands(program: Command): void {
  const member = program.command("member").description("Manage the organization's members");
  const actions = () => import("../accounts/members.ts");

  leaf(member, "list", "List the members", "rondo member list").action(async (options) =>
    (await actions()).list(options),
  );
  leaf(member, "role", "Change a member's role", "rondo member role octocat admin")
    .argument("<user>", "their id or name", nonEmpty)
    .addArgument(new Argument("<role>", "their new role").choices(ROLES))
    .action(async (user, role, options) => (await actions()).setRole(user, role, options));
  leaf(member, "remove", "Remove a member, and revoke their tokens", "rondo member remove octocat")
    .argument("<user>", "their id or name", nonEmpty)
    .action(async (user, options) => (await actions()).remove(user, options));
}

function addInvitationCommands(program: Command): void {
  const invitation = program.command("invitation").description("Invite people to the organization");
  const actions = () => import("../accounts/invitations.ts");

  leaf(
    invitation,
    "create",
    "Print a link with which one person can join",
    "rondo invitation create --github octocat",
  )
    .addOption(new Option("--role <role>", "the role that it gives").choices(ROLES).default("member"))
    .option("--github <login>", "only this GitHub account can use it", nonEmpty)
    .option("--expires <duration>", "how long it works (default: 7d)")
    .action(async (options) => (await actions()).create(options));
  leaf(invitation, "list", "List the open invitations", "rondo invitation list").action(async (options) =>
    (await actions()).list(options),
  );
  leaf(invitation, "revoke", "Revoke an invitation", "rondo invitation revoke k3j9x2abq7mz")
    .argument("<id>", "as `rondo invitation list` shows it", nonEmpty)
    .action(async (id, options) => (await actions()).revoke(id, options));
  leaf(
    invitation,
    "accept",
    "Join by an invitation, and save the login",
    'rondo invitation accept "$LINK" --name octocat',
  )
    .argument("<link>", "the invitation's link")
    .option("--name <name>", "join as a new user with this name, without GitHub", nonEmpty)
    .action(async (link, options) => (await actions()).accept(link, options));
}

function addTokenCommands(program: Command): void {
  const token = program.command("token").description("Manage tokens for scripts");
  const actions = () => import("../accounts/tokens.ts");

  leaf(
    token,
    "create",
    "Make a token, and print it this once",
    "rondo token create ci --role viewer --expires 30d",
  )
    .argument("<name>", "what it is for", nonEmpty)
    .addOption(new Option("--role <role>", "the most that it can do (default: member)").choices(ROLES))
    .option("--expires <duration>", "how long it works (default: 90d)")
    .action(async (name, options) => (await actions()).create(name, options));
  leaf(token, "list", "List your tokens and sign-ins", "rondo token list")
    .option("--all", "everybody's")
    .action(async (options) => (await actions()).list(options));
  leaf(token, "revoke", "Revoke a token, and those that it made", "rondo token revoke ci")
    .argument("<token>", "its id or name", nonEmpty)
    .action(async (key, options) => (await actions()).revoke(key, options));
}

export function addAccountCommands(program: Command): void {
  addOrganizationCommands(program);
  addMemberCommands(program);
  addInvitationCommands(program);
  addTokenCommands(program);

  leaf(program, "audit", "Show who did what, newest first", "rondo audit --user octocat")
    .option("--user <user>", "only this user's, by id or name", nonEmpty)
    .option("--limit <n>", "how many entries (default: 100)", wholeNumber(1, 1000))
    .option("--before <seq>", "only entries older than this one", wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .action(async (options) => (await import("../accounts/audit.ts")).showAudit(options));
}
