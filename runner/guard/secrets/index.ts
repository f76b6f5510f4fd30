import type { GuardFinding } from "../../../src/core/model/evidence/guard.ts";
import type { Git } from "../../../system/git/git.ts";
import { readable } from "../../../system/git/names.ts";
import { cover, MASK } from "../../secrets/mask.ts";
import { globMatcher } from "../globs.ts";
import { lineAt, objectSizes, readObjects, textOf, withoutReplacements } from "../objects.ts";
import { type CommittedFile, filesWrittenBy } from "./additions.ts";
import { knownFinder } from "./known.ts";
import { findByRules } from "./rules.ts";
import type { SecretSighting } from "./sighting.ts";

const MAX_FILE_BYTES = 100 * 2 ** 20;
const MESSAGE_PATH = "(commit message)";
const NAME_PATH = "(file name)";

/** A hunk may begin in the middle of a private key, below its opening line. */
const KEY_ENDING = /^(?:[- ]?[A-Za-z0-9+/=]+\r?\n){1,200}(?=[-+ ]?-----END [A-Z ]*PRIVATE KEY)/gm;

interface Suspect {
  file: CommittedFile;
  sighting: SecretSighting;
  line: number;
}

function secretFinding(path: string, line: number | null, commit: string, what: string): GuardFinding {
  return { kind: "secret", level: "stop", path, line, reason: `Commit ${commit.slice(0, 7)} adds ${what}.` };
}

/** Leaves out the secrets that a file had before its commit. */
async function withoutFormer(git: Git, suspects: Suspect[]): Promise<Suspect[]> {
  const ids = suspects.flatMap(({ file }) => file.formerIds);
  let remaining = suspects;
  for await (const [id, content] of readObjects(git, await objectSizes(git, ids), MAX_FILE_BYTES)) {
    const text = textOf(content);
    remaining = remaining.filter(
      ({ file, sighting }) =>
        !(file.formerIds.includes(id) && sighting.parts.every((part) => text.includes(part))),
    );
  }
  return remaining;
}

/**
 * The secrets that the commits add, in a file, its name or the message. `commits` are full ids.
 * `allow` exempts paths from the rule set, and never from the `known` values.
 */
export async function findSecrets(
  given: Git,
  commits: string[],
  { known, allow }: { known: string[]; allow: string[] },
): Promise<GuardFinding[]> {
  if (commits.length === 0) return [];
  const git = withoutReplacements(given);
  const [findKnown, allowedBy] = [knownFinder(known), globMatcher(allow)];
  const search = async (text: string, path: string, usesRules = true): Promise<SecretSighting[]> => {
    const values = findKnown(text);
    const others = usesRules ? await findByRules(text, path) : [];
    return [...values, ...others.filter(({ parts }) => findKnown(parts.join("\n")).length === 0)];
  };

  const files = await filesWrittenBy(git, commits);
  const sizes = await objectSizes(git, [...commits, ...files.map(({ id }) => id)]);
  const unread = new Map<string, CommittedFile[]>();
  for (const file of files) unread.set(file.id, [...(unread.get(file.id) ?? []), file]);

  const findings: GuardFinding[] = [];
  const suspects: Suspect[] = [];
  for await (const [id, content] of readObjects(git, sizes, MAX_FILE_BYTES)) {
    const text = textOf(content);
    const holders = unread.get(id);
    for (const { what } of holders ? [] : await search(text, MESSAGE_PATH))
      findings.push(secretFinding(MESSAGE_PATH, null, id, `${what} in its message`));
    for (const file of holders ?? []) {
      for (const sighting of await search(text, file.path, !allowedBy(file.path)))
        suspects.push({ file, sighting, line: lineAt(text, sighting.offset) });
    }
    unread.delete(id);
  }
  for (const { file, sighting, line } of await withoutFormer(git, suspects))
    findings.push(secretFinding(readable(file.path), line, file.commit, sighting.what));
  for (const { path, commit } of files.filter(({ isNew }) => isNew)) {
    for (const { what } of findKnown(path))
      findings.push(secretFinding(NAME_PATH, null, commit, `${what} in a file's name`));
  }
  for (const { path, id } of [...unread.values()].flat()) {
    const reason = `It was not searched for secrets, because ${sizes.has(id) ? "it is too large" : "git lacks it"}.`;
    findings.push({ kind: "secret", level: "note", path: readable(path), line: null, reason });
  }
  return findings;
}

/** Replaces what the rule set finds. The lines stay as they are, so a diff remains a diff. */
export async function maskSecrets(text: string): Promise<string> {
  // Under this name the rule for a registry's token holds too.
  const sightings = await findByRules(text, ".npmrc");
  const stretches: [start: number, end: number][] = [];
  for (const { offset, parts } of sightings) {
    let end = offset;
    for (const part of parts) {
      const start = text.indexOf(part, end);
      end = start + part.length;
      stretches.push([start, end]);
    }
  }
  const masked = cover(text, stretches, 0);
  if (!masked.includes("PRIVATE KEY")) return masked;
  return masked.replace(KEY_ENDING, (lines) => lines.replace(/^([-+ ]?).+/gm, `$1${MASK}`));
}
