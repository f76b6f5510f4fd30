import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { addCommand, addGroup } from "../commands/add-command.ts";
import { connect } from "../connection.ts";
import { type Line, type OutputOptions, print, printList } from "../output.ts";
import { idMatching, nonEmpty } from "../usage.ts";

const account = idMatching(/^[a-z0-9][\w-]*$/i, "a GitHub user or organization, such as acme");

function invitation(purpose: string): (link: { url: string }) => Line[] {
  return ({ url }) => [`Open this link within 30 minutes to ${purpose}. Keep it to yourself.`, "", url];
}

async function createApp(
  options: OutputOptions & { name?: string; org?: string; workflows?: boolean },
): Promise<void> {
  const json = { name: options.name, account: options.org, workflows: options.workflows };
  const link = await dataOf((await connect()).github.app.$post({ json }));
  print(options, link, invitation("create the App on GitHub"));
}

async function showApp(options: OutputOptions): Promise<void> {
  print(options, await dataOf((await connect()).github.app.$get()), (app) => {
    if (!app) return "This server has no GitHub App. Its operator makes one with `rondo github app create`";
    return [
      `App       ${app.slug} (${app.id})`,
      `Page      ${app.url}`,
      `Webhooks  ${app.webhooks ? "yes" : "no, Rondo polls"}`,
    ];
  });
}

async function forgetApp(options: OutputOptions): Promise<void> {
  const app = await dataOf((await connect()).github.app.$delete());
  print(options, app, ({ slug, url }) => `Forgot ${slug} and its links. It is still on GitHub: ${url}`);
}

async function link(name: string, options: OutputOptions): Promise<void> {
  const made = await dataOf((await connect()).github.installations.$post({ json: { account: name } }));
  print(options, made, invitation(`install the App on ${name} and link it`));
}

async function list(options: OutputOptions): Promise<void> {
  const none = "No installation is linked. Link one with `rondo github link ACCOUNT`";
  printList(options, await dataOf((await connect()).github.installations.$get()), none, (each) => ({
    ACCOUNT: each.account,
    STATE: each.suspended ? "suspended" : "active",
    "LINKED BY": each.linked_by,
    SINCE: each.linked_at.slice(0, 10),
  }));
}

async function unlink(name: string, options: OutputOptions): Promise<void> {
  const unlinked = await dataOf(
    (await connect()).github.installations[":account"].$delete({ param: { account: name } }),
  );
  print(options, unlinked, () => `Unlinked ${name}. The App is still installed on GitHub`);
}

function addAppCommands(app: Command): void {
  addCommand(app, "create", "Print a link that creates the server's App on GitHub", "--org acme")
    .option("--org <account>", "the GitHub organization to own it (default: you)", account)
    .option("--name <name>", "its name, which must be unique on GitHub", nonEmpty)
    .option("--workflows", "let agents change .github/workflows")
    .action(createApp);

  addCommand(app, "show", "Show the server's App").action(showApp);

  addCommand(
    app,
    "forget",
    "Drop the App's secrets and every organization's links. This cannot be undone",
    "--yes",
  )
    .requiredOption("--yes", "confirm that GitHub sign-in and projects without a token stop working")
    .action(forgetApp);
}

export function addGitHubCommands(program: Command): void {
  const github = addGroup(program, "github", "Use a GitHub App in place of personal tokens");
  addAppCommands(addGroup(github, "app", "The server's own App"));

  addCommand(
    github,
    "link",
    "Print a link that installs the App on an account and links it to your organization",
    "acme",
  )
    .argument("<account>", "a GitHub organization that you own, or your own login", account)
    .action(link);

  addCommand(github, "list", "List the linked installations").action(list);

  addCommand(github, "unlink", "Stop using an account's installation", "acme")
    .argument("<account>", "as `rondo github list` shows it", account)
    .action(unlink);
}
