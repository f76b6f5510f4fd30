import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { findSecrets, guardChange, withoutReplacements } from "../../runner/entry/guard.ts";
import { findingPlace, isStop, stopsFirst } from "../../src/core/model/evidence/finding.ts";
import type { GuardFinding } from "../../src/core/model/evidence/guard.ts";
import type { GuardSettings } from "../../src/core/model/settings/policies/guard.ts";
import { type LocalRepository, locateRepository } from "../git/locate.ts";
import { scratchGit } from "../git/snapshot.ts";
import { type Line, note, type OutputOptions, print } from "../output.ts";
import { UsageError } from "../usage.ts";
import { resolveRange } from "./range.ts";
import { findSettings } from "./settings.ts";

interface GuardOptions extends OutputOptions, Partial<GuardSettings> {
  base?: string;
  head?: string;
}

async function inspect(repository: LocalRepository, options: GuardOptions): Promise<GuardFinding[]> {
  const { git } = repository;
  const range = await resolveRange(git, options);
  if (range.commits.length === 0)
    note("The head has nothing that the base lacks, so there is nothing to check.");
  const { settings, findings } = await findSettings(repository, range);
  const allow = [...settings.allow, ...(options.allow ?? [])];
  const [secrets, others] = await Promise.all([
    findSecrets(git, range.commits, { known: [], allow }),
    guardChange(git, range, { allow, protected: [...settings.protected, ...(options.protected ?? [])] }),
  ]);
  // The commit that holds uncommitted work is gone when the command ends.
  const scratchCommit = range.head === range.tip ? null : `Commit ${range.head.slice(0, 7)}`;
  const named = secrets.map((finding) =>
    scratchCommit
      ? { ...finding, reason: finding.reason.replace(scratchCommit, "Uncommitted work") }
      : finding,
  );
  return [...named, ...others, ...findings];
}

function render(findings: GuardFinding[], stops: number): Line[] {
  const lines = findings.map(
    (finding): Line => [
      { text: finding.level, colour: isStop(finding) ? "red" : "yellow" },
      `  ${finding.kind.padEnd(9)}  ${findingPlace(finding)}  ${finding.reason}`,
    ],
  );
  return [
    ...lines,
    findings.length === 0 ? "No findings." : `${stops} to stop at, ${findings.length - stops} to note.`,
  ];
}

export async function guard(options: GuardOptions): Promise<void> {
  // Optimizing a parser takes longer than the parsing that it would speed up, and the process waits for it at its end.
  setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
  const repository = await locateRepository();
  if (!repository) throw new UsageError(`${process.cwd()} is not in a git checkout`);

  const scratch = mkdtempSync(join(tmpdir(), "rondo-guard-"));
  const git = withoutReplacements(scratchGit(repository, scratch));
  const found = await inspect({ ...repository, git }, options).finally(() =>
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }),
  );
  const stops = found.filter(isStop);
  const findings = stopsFirst(found);
  print(options, { findings }, () => render(findings, stops.length));
  if (stops.length > 0) process.exitCode = 1;
}
