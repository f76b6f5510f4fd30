import { createInterface } from "node:readline/promises";
import type { SettingChange } from "../../src/core/model/settings/keys/difference.ts";
import type { Line } from "../output.ts";

function changeLine({ key, change, before, after }: SettingChange): Line {
  const [old, next] = [JSON.stringify(before), JSON.stringify(after)];
  if (change === "added") return { text: `+ ${key} = ${next}`, colour: "green" };
  if (change === "removed") return { text: `- ${key} = ${old}`, colour: "red" };
  return {
    text: `~ ${key}: ${old === next ? "a secret has changed" : `${old} -> ${next}`}`,
    colour: "yellow",
  };
}

export function differenceLines(changes: SettingChange[]): Line[] {
  return changes.length > 0 ? changes.map(changeLine) : ["No difference from what the server has"];
}

/** Only a yes counts. Ctrl+C and Ctrl+D are a no. */
export async function confirm(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.on("close", () => resolve(""));
    terminal.question(`${question} [y/N] `).then(resolve, () => resolve(""));
  });
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}
