import type { Command } from "commander";
import { forProject, PROJECT_OPTION } from "../backlog/options.ts";
import { idMatching, nonEmpty } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";

const rules = () => import("../backlog/rules.ts");

const RULE_ARGUMENT = [
  "<rule>",
  "its id, or the beginning",
  idMatching(/^[\w-]{1,100}$/, "a rule's id, as `rondo rules list` shows it"),
] as const;
const TEXT_ARGUMENT = ["<text>", "one line, in quotes", nonEmpty] as const;

export function addRuleCommands(program: Command): void {
  const group = addGroup(
    program,
    "rules",
    "List and change the rules that agents and model reviewers follow",
  );

  const list = addCommand(group, "list", "List a project's rules", "", "app --all");
  list.option("--all", "also the proposed, rejected and removed ones");
  forProject(list, lazy(rules, "listRules"));

  addCommand(group, "show", "Show a rule, with the comments that it came from", "rule-7k2m")
    .argument(...RULE_ARGUMENT)
    .option(...PROJECT_OPTION)
    .action(lazy(rules, "showRule"));

  addCommand(
    group,
    "add",
    "Add a rule, which applies from each session's next turn",
    '"Add a test for each fix."',
  )
    .argument(...TEXT_ARGUMENT)
    .option(...PROJECT_OPTION)
    .action(lazy(rules, "addRule"));

  addCommand(group, "edit", "Reword a rule", 'rule-7k2m "Add a test that fails without the fix."')
    .argument(...RULE_ARGUMENT)
    .argument(...TEXT_ARGUMENT)
    .option(...PROJECT_OPTION)
    .action(lazy(rules, "editRule"));

  addCommand(group, "remove", "Remove a rule, which is then not proposed again", "rule-7k2m")
    .argument(...RULE_ARGUMENT)
    .option(...PROJECT_OPTION)
    .action(lazy(rules, "removeRule"));
}
