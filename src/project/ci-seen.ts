import type { PullFacts } from "../core/model/pull.ts";
import type { Forge } from "../forges/forge.ts";
import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";
import { anyRanCi } from "../store/sessions/sessions.ts";
import type { Memory } from "./memory.ts";
import type { Writer } from "./writer.ts";

/** It is kept as a receipt, so that it travels with a backup. Receipts expire, so further checks renew it. */
const RECEIPT = "ci_seen";
const RENEWAL_MS = 86_400_000;

/** Whether a check has been seen in the project's repository: on any session's pull request, or on a base. */
export function hasSeenCi(memory: Memory): boolean {
  return memory.receipt(RECEIPT) !== undefined;
}

/** The answer only decides whether a hint is given, so a failure must not fail the read of the pull request. */
async function hasCiElsewhere({ store, projectId }: Writer, forge: Forge, base: string): Promise<boolean> {
  try {
    return (await anyRanCi(store, projectId)) || (await forge.readBaseChecks(base, [])).length > 0;
  } catch (error) {
    log("warn", "cannot tell whether the repository has CI", { error: errorMessage(error) });
    return false;
  }
}

/** Remembers that the repository has CI. For a commit without checks, it looks once at earlier sessions and at the base. */
export async function watchForCi(
  writer: Writer,
  forge: Forge,
  { facts, tip }: { facts: PullFacts; tip: string | null },
  before: PullFacts | null,
): Promise<void> {
  const known = writer.memory.receipt(RECEIPT);
  if (known && Date.now() - known.at < RENEWAL_MS) return;

  const looksElsewhere =
    !known && facts.head !== before?.head && writer.settings.scm_config?.config.ci !== "none";
  if (facts.checks.length > 0 || (looksElsewhere && (await hasCiElsewhere(writer, forge, tip ?? facts.base))))
    writer.memory.keepReceipt(RECEIPT, "");
}
