import { Argument, type Command, Option } from "commander";
import { ROLES } from "../../src/core/model/account/roles.ts";
import { nonEmpty, wholeNumber } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";

function addOrganizationCommands(program: Command): void {
  const org = addGroup(program, "org", "Manage your organizations");
  const actions = () => import("../accounts/organizations.ts");

  addCommand(org, "list", "List your organizations").action(lazy(actions, "list"));
  addCommand(org, "create", "Create an organization, with you as its owner", "Acme")
    .argument("<name>", "its name", nonEmpty)
    .action(lazy(actions, "create"));
  addCommand(org, "switch", "Save a login for another of your organizations", "Acme")
    .argument("<organization>", "its id or name", nonEmpty)
    .action(lazy(actions, "enter"));
  addCommand(org, "leave", "Leave the current organization").action(lazy(actions, "leave"));
  addCommand(org, "sign-up", "Show or set who may sign up on this server", "open")
    .addArgument(new Argument("[mode]", "open: every GitHub account").choices(["open", "invitation"]))
    .action(lazy(actions, "signUp"));
}

function addMemberCommands(program: Command): void {
  const member = addGroup(program, "member", "Manage the organization's members");
  const actions = () => import("../accounts/members.ts");

  addCommand(member, "list", "List the members").action(lazy(actions, "list"));
  addCommand(member, "role", "Change a member's role", "octocat admin")
    .argument("<user>", "their id or name", nonEmpty)
    .addArgument(new Argument("<role>", "their new role").choices(ROLES))
    .action(lazy(actions, "setRole"));
  addCommand(member, "remove", "Remove a member, and revoke their tokens", "octocat")
    .argument("<user>", "their id or name", nonEmpty)
    .action(lazy(actions, "remove"));

  const accounts = () => import("../accounts/forge-accounts.ts");
  addCommand(
    member,
    "link",
    "Link your account on a forge, so that what you ask for there is yours",
    "octocat",
  )
    .argument("<login>", "your login there", nonEmpty)
    .action(lazy(accounts, "link"));
  addCommand(member, "unlink", "Unlink a member's accounts on forges", "--host git.example.com")
    .argument("[user]", "their id or name (default: you)", nonEmpty)
    .option("--host <host>", "only the one on this forge", nonEmpty)
    .action(lazy(accounts, "unlink"));
}

function addInvitationCommands(program: Command): void {
  const invitation = addGroup(program, "invitation", "Invite people to the organization");
  const actions = () => import("../accounts/invitations.ts");

  addCommand(invitation, "create", "Print a link with which one person can join", "--github octocat")
    .addOption(new Option("--role <role>", "the role that it gives").choices(ROLES).default("member"))
    .option("--github <login>", "only this GitHub account can use it", nonEmpty)
    .option("--expires <duration>", "how long it works (default: 7d)")
    .action(lazy(actions, "create"));
  addCommand(invitation, "list", "List the open invitations").action(lazy(actions, "list"));
  addCommand(invitation, "revoke", "Revoke an invitation", "k3j9x2abq7mz")
    .argument("<id>", "as `rondo invitation list` shows it", nonEmpty)
    .action(lazy(actions, "revoke"));
  addCommand(invitation, "accept", "Join by an invitation, and save the login", '"$LINK" --name octocat')
    .argument("<link>", "the invitation's link")
    .option("--name <name>", "join as a new user with this name, without GitHub", nonEmpty)
    .action(lazy(actions, "accept"));
}

function addTokenCommands(program: Command): void {
  const token = addGroup(program, "token", "Manage tokens for scripts");
  const actions = () => import("../accounts/tokens.ts");

  addCommand(token, "create", "Make a token, and print it this once", "ci --role viewer --expires 30d")
    .argument("<name>", "what it is for", nonEmpty)
    .addOption(new Option("--role <role>", "the most that it can do (default: member)").choices(ROLES))
    .option("--expires <duration>", "how long it works (default: 90d)")
    .action(lazy(actions, "create"));
  addCommand(token, "list", "List your tokens and sign-ins")
    .option("--all", "everybody's")
    .action(lazy(actions, "list"));
  addCommand(token, "revoke", "Revoke a token, and those that it made", "ci")
    .argument("<token>", "its id or name", nonEmpty)
    .action(lazy(actions, "revoke"));
}

export function addAccountCommands(program: Command): void {
  addOrganizationCommands(program);
  addMemberCommands(program);
  addInvitationCommands(program);
  addTokenCommands(program);

  addCommand(program, "audit", "Show who did what, newest first", "--user octocat")
    .option("--user <user>", "only this user's, by id or name", nonEmpty)
    .option("--limit <n>", "how many entries (default: 100)", wholeNumber(1, 1000))
    .option("--before <seq>", "only entries older than this one", wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .action(lazy(() => import("../accounts/audit.ts"), "showAudit"));
}
