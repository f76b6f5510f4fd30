import { readFileSync } from "node:fs";
import { relative } from "node:path";
import type { GuardFinding } from "../../src/core/model/evidence/guard.ts";
import type { GuardSettings } from "../../src/core/model/settings/policies/guard.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { findConfigFile } from "../config/find.ts";
import { holds, type LocalRepository } from "../git/locate.ts";
import { note } from "../output.ts";
import { decodeText } from "../text-file.ts";
import type { GuardedRange } from "./range.ts";

const NO_SETTINGS: GuardSettings = { protected: [], allow: [] };

/** The parsers of YAML and of the schema are loaded only for a file that names the guard. */
async function settingsIn(text: string, file: string, repository: LocalRepository): Promise<GuardSettings> {
  if (!text.includes("guard")) return NO_SETTINGS;
  const { projectGuard } = await import("./project.ts");
  return (await projectGuard(text, file, repository)) ?? NO_SETTINGS;
}

/** The file's text at the base, which is empty if the branch adds it. It is null if the file is in neither commit. */
async function textAtBase(
  { git, root }: LocalRepository,
  file: string,
  range: GuardedRange,
): Promise<string | null> {
  if (!holds(root, file)) return null;
  const places = [range.base, range.tip].map((commit) => `${commit}:${relative(root, file)}`);
  const [atBase, atTip] = await git.lines(["cat-file", "--batch-check=%(objecttype)"], places);
  if (atBase === "blob") return decodeText(await git.bytes(["cat-file", "blob", places[0] ?? ""]), file);
  return atTip === "blob" ? "" : null;
}

/** A branch may protect more than its base does. What it newly allows holds only once it is merged. */
async function readSettings(
  repository: LocalRepository,
  file: string,
  range: GuardedRange,
): Promise<GuardSettings> {
  const text = decodeText(readFileSync(file), file);
  const [own, formerText] = await Promise.all([
    settingsIn(text, file, repository),
    textAtBase(repository, file, range),
  ]);
  if (formerText === null || formerText === text) return own;
  const former = await settingsIn(formerText, file, repository);
  const waiting = own.allow.filter((glob) => !former.allow.includes(glob) && !glob.startsWith("!"));
  if (waiting.length > 0)
    note(`guard.allow does not hold for ${waiting.join(", ")} until the base has it too.`);
  const added = own.protected.filter((glob) => !glob.startsWith("!"));
  return {
    protected: [...former.protected, ...added.filter((glob) => !former.protected.includes(glob))],
    allow: own.allow.filter((glob) => !waiting.includes(glob)),
  };
}

/** The guard's settings in the nearest `rondo.yaml`. If they cannot be read, a finding says so. */
export async function findSettings(
  repository: LocalRepository,
  range: GuardedRange,
): Promise<{ settings: GuardSettings; findings: GuardFinding[] }> {
  const file = findConfigFile();
  try {
    return { settings: file ? await readSettings(repository, file, range) : NO_SETTINGS, findings: [] };
  } catch (error) {
    const path = relative(repository.root, file ?? "");
    const reason = `The guard's settings cannot be read, so none of them holds. ${errorMessage(error)}`;
    return {
      settings: NO_SETTINGS,
      findings: [{ kind: "protected", level: "note", path, line: null, reason }],
    };
  }
}
