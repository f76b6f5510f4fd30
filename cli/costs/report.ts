import { stringify } from "csv-stringify/sync";
import { dataOf } from "../../client/client.ts";
import type { Cost, CostGroup, CostReport } from "../../src/core/model/money/cost.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { connect } from "../connection.ts";
import { type Line, type OutputOptions, print, table } from "../output.ts";

interface CostOptions extends OutputOptions {
  by: CostGroup;
  session?: string;
  since?: string;
  until?: string;
  csv?: boolean;
}

type CostRow = CostReport["rows"][number];

const TOKENS = ["input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens"] as const;
const FIGURES = ["cost_usd", "estimated_usd", ...TOKENS, "unpriced_tokens"] as const;
const MAX_KEY_LENGTH = 300;

/** Two users can have one name. */
function labelOf({ key, name }: CostRow, rows: CostRow[]): string | null {
  if (name === undefined) return key;
  return rows.some((other) => other.name === name && other.key !== key) ? `${name} (${key})` : name;
}

/**
 * An agent chooses its model's name, so a key that begins like a formula gets an apostrophe.
 * Keys are quoted because some spreadsheets also split at semicolons. Figures stay numbers.
 */
function toCsv({ by, rows }: CostReport): string {
  const cellOf = (key: string): string =>
    stringify([[key]], { escape_formulas: true, quoted: true, eof: false });
  const lines = rows.map((row) => [
    cellOf(oneLine(labelOf(row, rows) ?? "", MAX_KEY_LENGTH)),
    ...FIGURES.map((name) => row[name]),
  ]);
  return [[by, ...FIGURES], ...lines].map((cells) => cells.join(",")).join("\n");
}

function cellsOf(name: string, cost: Cost): string[] {
  const amount =
    cost.cost_usd === null ? "unknown" : `${cost.unpriced_tokens > 0 ? "over " : ""}$${cost.cost_usd}`;
  return [name, amount, ...TOKENS.map((count) => cost[count].toLocaleString("en-US"))];
}

function render({ by, rows, total }: CostReport): Line[] {
  if (rows.length === 0) return ["Nothing has been spent."];
  const header = [by.toUpperCase(), "COST", "INPUT", "OUTPUT", "CACHE READ", "CACHE WRITE"];
  const notes = [
    ...(Number(total.estimated_usd) > 0
      ? [`$${total.estimated_usd} of it is worked out from listed prices.`]
      : []),
    ...(total.unpriced_tokens > 0
      ? [`${total.unpriced_tokens} tokens have no price. See \`prices\` in the manual.`]
      : []),
  ];
  return [
    ...table(header, [
      ...rows.map((row) => cellsOf(labelOf(row, rows) ?? "(none)", row)),
      cellsOf("Total", total),
    ]),
    ...notes,
  ];
}

export async function showCosts(project: string | undefined, options: CostOptions): Promise<void> {
  const { by, session, since, until } = options;
  const query = { by, project_id: project, session_id: session, since, until };
  print(options, await dataOf((await connect()).costs.$get({ query })), options.csv ? toCsv : render);
}
