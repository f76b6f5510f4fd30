import { dataOf } from "../../client/client.ts";
import type { Diff } from "../../src/core/model/session/work.ts";
import { stripControl } from "../../src/core/model/text/outside.ts";
import { connect } from "../connection.ts";
import { type Colour, note, type OutputOptions, printJson, printLines } from "../output.ts";

const COLOUR_BY_START: [RegExp, Colour][] = [
  [/^(diff |--- (a\/|"a\/|\/dev)|\+\+\+ (b\/|"b\/|\/dev))/, "bold"],
  [/^@@/, "cyan"],
  [/^\+/, "green"],
  [/^-/, "red"],
];

function printColoured(patch: string): void {
  const lines = patch.replace(/\n$/, "").split("\n");
  printLines(
    lines.map((text) => ({ text, colour: COLOUR_BY_START.find(([start]) => start.test(text))?.[1] })),
  );
}

function printPatch({ patch, truncated }: Diff): void {
  // CRLF line ends are kept, so that `git apply` takes the patch of a file that has them.
  const safe = patch.split("\r\n").map(stripControl).join("\r\n");
  if (process.stdout.isTTY) printColoured(safe);
  else process.stdout.write(safe);

  if (safe !== patch) note("warning: Control characters were left out. --json has them");
  if (truncated) note("warning: The diff is too large to keep whole, and its end is missing");
}

export async function showDiff(id: string, options: OutputOptions): Promise<void> {
  const diff = await dataOf((await connect()).sessions[":id"].diff.$get({ param: { id } }));
  if (options.json) printJson(diff);
  else if (diff === null)
    note(`No diff of ${id} is stored. A runner sends one once the agent has changed something`);
  else if (diff.patch === "") note(`${id} has changed nothing`);
  else printPatch(diff);
}
