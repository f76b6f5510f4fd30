import { dataOf } from "../../client/client.ts";
import type { Forecast } from "../../src/core/model/money/cost.ts";
import { connect } from "../connection.ts";
import { type Line, type OutputOptions, print, table } from "../output.ts";
import { AS_FIRST_ARGUMENT, impliedProject } from "../projects/implied.ts";
import { inPath, UsageError } from "../usage.ts";

const dollars = (amount: string): string => `$${amount}`;

function timeSpan(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

function rangeText<Value>(
  range: { low: Value; expected: Value; high: Value } | null,
  show: (value: Value) => string,
): string {
  return range
    ? `${show(range.expected)}, and mostly ${show(range.low)} to ${show(range.high)}`
    : "too little history";
}

function render(forecast: Forecast, more: string[][]): Line[] {
  if (forecast.note) return [`${forecast.note}.`];
  const rows = [
    ["Cost", rangeText(forecast.cost_usd, dollars)],
    ["Duration", rangeText(forecast.duration_secs, timeSpan)],
    ["Chance of a merge", `${Math.round((forecast.merge_chance ?? 0) * 100)}%`],
  ];
  return table([], [...rows, ...more, ["History", `${forecast.history} ended sessions`]]);
}

export async function showForecast(
  project: string | undefined,
  options: OutputOptions & { session?: string },
): Promise<void> {
  if (project && options.session) throw new UsageError("Name a project, or give --session");
  const client = await connect();
  const id = project ?? options.session ?? (await impliedProject(client, AS_FIRST_ARGUMENT));
  const request = { param: { id: inPath(id) } };

  if (!options.session) {
    const forecast = await dataOf(client.projects[":id"].forecast.$get(request));
    const flags = forecast.flagged.map(({ session_id, unusual }) => [
      "Unusual",
      `${session_id}: ${unusual.join(", ")}`,
    ]);
    return print(options, forecast, () => render(forecast, flags));
  }
  const forecast = await dataOf(client.sessions[":id"].forecast.$get(request));
  const more = [
    ["Still to spend", rangeText(forecast.remaining_cost_usd, dollars)],
    ["Unusual", forecast.unusual.join(", ") || "no"],
  ];
  print(options, forecast, () => render(forecast, more));
}
