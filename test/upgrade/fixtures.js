import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Seals the credentials in every fixture. */
export const ENCRYPTION_KEY = "made-up-key".padEnd(43, "A");

/** The fixtures of the history `team` are in `fixtures` itself, and those of any other in a folder of its name. */
export function fixtureFolder(history) {
  return join(import.meta.dirname, "fixtures", history === "team" ? "" : history);
}

export function fixturesOf(history) {
  return readdirSync(fixtureFolder(history)).filter((name) => name.endsWith(".jsonl"));
}

export function readFixture(history, name) {
  return readFileSync(join(fixtureFolder(history), name), "utf8");
}
