import { type Command, Option } from "commander";
import { JSON_OPTION } from "../output.ts";
import { examples, nonEmpty } from "../usage.ts";

const GROUPS = ["session", "project", "user", "model", "day"];

export function addCostCommands(program: Command): void {
  program
    .command("cost")
    .description("Show what has been spent")
    .argument("[project]", "only this project's", nonEmpty)
    .addOption(new Option("--by <group>", "what to add up by").choices(GROUPS).default("project"))
    .option("--session <id>", "only this session's", nonEmpty)
    .option("--since <day>", "from this day on, in UTC, as 2026-01-31")
    .option("--until <day>", "up to and including this day")
    .addOption(new Option("--csv", "print CSV that is safe to open in a spreadsheet").conflicts("json"))
    .option(...JSON_OPTION)
    .addHelpText(
      "after",
      examples("rondo cost", "rondo cost app --by model", "rondo cost --by day --csv > costs.csv"),
    )
    .action(async (project, options) => (await import("../costs/report.ts")).showCosts(project, options));

  program
    .command("budget")
    .description("Show the budgets. With --amount, exit with 1 unless that much more fits")
    .argument("[project]", "only those that apply to this project", nonEmpty)
    .option("--session <id>", "as they stand for this session", nonEmpty)
    .option("--amount <usd>", "an amount of dollars to check")
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo budget", "rondo budget app --amount 2.50"))
    .action(async (project, options) => (await import("../costs/budgets.ts")).showBudgets(project, options));

  program
    .command("forecast")
    .description("Predict cost, duration and outcome from a project's history")
    .argument("[project]", "for a new session in this project", nonEmpty)
    .option("--session <id>", "for this session", nonEmpty)
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo forecast app", "rondo forecast --session app-k3j9x2ab"))
    .action(async (project, options) =>
      (await import("../costs/forecast.ts")).showForecast(project, options),
    );
}
