import { type Command, Option } from "commander";
import { idOrPrefix, ONLY_PROJECT_OPTION, REASON_OPTION } from "../backlog/options.ts";
import { nonEmpty, wholeNumber } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const inbox = () => import("../backlog/inbox.ts");

function itemList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...nonEmpty(text.replaceAll(",", " ")).trim().split(/\s+/).map(idOrPrefix)];
}

function onDecision(group: Command, name: string, description: string, ...tails: string[]): Command {
  const command = addCommand(group, name, description, ...tails.map((tail) => `dec-5r8w2kq1 ${tail}`));
  return command.argument("<decision>", "its id, or the beginning", idOrPrefix);
}

/** The inbox and the orchestrator both have these two. */
export function addAnswerCommands(group: Command): void {
  onDecision(
    group,
    "approve",
    "Approve a decision",
    "",
    '--items wi-3f9c,wi-81d0 --milestone-id 0.25.0 --goal "Fix sign-in"',
  )
    .option(
      "--reason <text>",
      "a note for the record; for a plan or an escalation, the agent gets it too",
      nonEmpty,
    )
    .option("--items <ids>", "triage: the work items, separated by commas (default: all)", itemList)
    .addOption(
      new Option("--group <n>", "triage: a suggested group").argParser(wholeNumber(1, 20)).conflicts("items"),
    )
    .option("--milestone-name <name>", "triage: the milestone's name", nonEmpty)
    .option(
      "--milestone-id <version>",
      "triage or shipping: its version (default: the next minor one)",
      nonEmpty,
    )
    .option("--goal <text>", "triage: its goal", nonEmpty)
    .option("--rule <text>", "a proposed rule: the same in other words", nonEmpty)
    .action(async (id, _, command) => (await inbox()).approveDecision(id, command.optsWithGlobals()));

  onDecision(group, "reject", "Reject a decision, and steer the next try", '--reason "Tasks are too coarse"')
    .requiredOption(...REASON_OPTION)
    .action(async (id, _, command) => (await inbox()).rejectDecision(id, command.optsWithGlobals()));
}

export function addInboxCommands(program: Command): void {
  const group = addCommand(program, "inbox", "List the decisions that wait for a person", "", "--all")
    .option(...ONLY_PROJECT_OPTION)
    .option("--all", "the latest 200, with who decided them")
    .action(lazy(inbox, "listInbox"));

  onDecision(group, "show", "Show what a decision is about", "").action(async (id, _, command) =>
    (await inbox()).showDecision(id, command.optsWithGlobals()),
  );
  addAnswerCommands(group);
}
