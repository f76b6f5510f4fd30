import type { Command } from "commander";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { patiently } from "../patience.ts";
import { withProgress } from "../progress.ts";
import { generateKey } from "../server/keys.ts";
import { addCommand, addGroup } from "./add-command.ts";

async function reseal(options: OutputOptions): Promise<void> {
  const client = await connect();
  const result = { key_ids: [] as string[], resealed: 0 };
  const unreadable: string[] = [];
  for (let after: string | null | undefined; after !== null; ) {
    const json: { after?: string } = { after };
    const page = await patiently(() => client.keys.reseal.$post({ json }));
    if (after && page.key_ids[0] !== result.key_ids[0]) {
      throw new Error("The server's newest key changed in the meantime. Keep every key, and run this again");
    }
    result.key_ids = page.key_ids;
    result.resealed += page.resealed;
    unreadable.push(...page.unreadable.map(({ place, reason }) => `  ${place}: ${reason}`));
    after = page.next;
  }
  if (unreadable.length > 0) {
    throw new Error(["Not everything could be sealed again. Keep the old keys.", ...unreadable].join("\n"));
  }

  print(options, result, ({ key_ids: [newest, ...older], resealed }) => [
    `Everything is sealed with key ${newest}, the first in the list. Values sealed again: ${resealed}.`,
    older.length > 0
      ? `The older keys can go: remove all but the first (${older.join(", ")}).`
      : "The server has no other key. To rotate, put a new one first, restart it, and run this again.",
  ]);
}

export function addKeyCommands(program: Command): void {
  const keys = addGroup(program, "keys", "Rotate the key that credentials are encrypted with");
  addCommand(keys, "generate", "Print a new encryption key").action((options: OutputOptions) =>
    print(options, generateKey(), (key) => key),
  );
  addCommand(
    keys,
    "reseal",
    "Encrypt every credential with the server's newest key, and say whether the others can go",
  ).action((options: OutputOptions) => withProgress("Sealing again", () => reseal(options)));
}
