import { type Command, Option } from "commander";
import { nonEmpty, sessionToRead } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const GROUPS = ["session", "project", "user", "model", "day"];

export function addCostCommands(program: Command): void {
  addCommand(program, "cost", "Show what has been spent", "", "app --by model", "--by day --csv > costs.csv")
    .argument("[project]", "only this project's", nonEmpty)
    .addOption(new Option("--by <group>", "what to add up by").choices(GROUPS).default("project"))
    .option("--session <id>", "only this session's", sessionToRead)
    .option("--since <day>", "from this day on, in UTC, as 2026-01-31")
    .option("--until <day>", "up to and including this day")
    .addOption(new Option("--csv", "print CSV that is safe to open in a spreadsheet").conflicts("json"))
    .action(lazy(() => import("../costs/report.ts"), "showCosts"));

  addCommand(
    program,
    "budget",
    "Show the budgets. With --amount, exit with 1 unless that much more fits",
    "",
    "app --amount 2.50",
  )
    .argument("[project]", "only those that apply to this project", nonEmpty)
    .option("--session <id>", "as they stand for this session", sessionToRead)
    .option("--amount <usd>", "an amount of dollars to check")
    .action(lazy(() => import("../costs/budgets.ts"), "showBudgets"));

  addCommand(
    program,
    "forecast",
    "Predict cost, duration and outcome from a project's history",
    "app",
    "--session app-k3j9x2ab",
  )
    .argument(
      "[project]",
      "for a new session in this project (default: this checkout's, or the only one)",
      nonEmpty,
    )
    .option("--session <id>", "for this session", sessionToRead)
    .action(lazy(() => import("../costs/forecast.ts"), "showForecast"));
}
