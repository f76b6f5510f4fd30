import type { Evidence, EvidenceRow, Proof } from "../../../model/evidence/evidence.ts";
import { isStop } from "../../../model/evidence/finding.ts";
import { costOf } from "../../../model/live/view.ts";
import { code } from "../../../model/text/markdown.ts";
import { counted } from "../../../review/findings/summary.ts";
import type { Change, ChangeSession } from "../state/change.ts";
import { openStops, shownFindings } from "./stops.ts";

const MAX_NAMED = 3;
const MAX_SHOWN_FINDINGS = 20;

type RowContent = Omit<EvidenceRow, "name">;
type Vetted = NonNullable<Change["vetted"]>;

const PROOF_WORDS: Record<Proof["status"], string> = {
  proven: "Proven",
  passes_without: "Not proven",
  no_tests: "No tests",
  inconclusive: "Inconclusive",
};

function named(items: string[]): string {
  const rest = items.length > MAX_NAMED ? ` and ${items.length - MAX_NAMED} more` : "";
  return items.slice(0, MAX_NAMED).map(code).join(", ") + rest;
}

/** The commit that people see on the branch. Undefined until the session has let any work out. */
function presentCommit({ pull, vetted, pushed }: Change): string | undefined {
  return pull?.awaitedHead?.sha ?? pull?.facts?.head ?? vetted?.commit ?? pushed;
}

/** Null also where the proof is of an earlier commit. */
export function presentProof(purpose: Change): Proof | null {
  const { vetted } = purpose;
  return vetted && vetted.commit === presentCommit(purpose) ? vetted.proof : null;
}

function checksCell({ checks }: Vetted): RowContent {
  if (checks.length === 0) return { state: "neutral", text: "The project has none that run before a push" };
  return { state: "good", text: `${named(checks)} passed before the push` };
}

function proofCell({ proof }: Vetted): RowContent {
  if (!proof) return { state: "neutral", text: "The project asks for none" };
  const tests = proof.tests.length > 0 ? ` (${named(proof.tests)})` : "";
  const state = proof.status === "proven" ? "good" : "attention";
  return { state, text: `${PROOF_WORDS[proof.status]}. ${proof.detail}${tests}` };
}

function guardCell(purpose: Change): RowContent {
  const findings = shownFindings(purpose);
  const open = openStops(purpose).length;
  const accepted = findings.filter(isStop).length - open;
  const notes = findings.filter((finding) => !isStop(finding));
  const parts = [
    open > 0 && `${counted(open, "stop")} for a person to accept`,
    accepted > 0 && `${counted(accepted, "stop")} that a person has accepted`,
    notes.length > 0 &&
      `${counted(notes.length, "note")}, on ${named([...new Set(notes.map(({ path }) => path))])}`,
  ].filter(Boolean);
  return {
    state: open > 0 ? "attention" : "good",
    text: parts.join("; ") || "It found no secret in the agent's commits, and no weakened test or check",
  };
}

function reviewCell({ modelReview }: Change, commit: string): RowContent {
  const verdict = modelReview?.verdict?.replace(/\.$/, "");
  if (!modelReview || !verdict) return { state: "neutral", text: "No model has reviewed it" };
  if (modelReview.head !== commit || modelReview.state === "due")
    return { state: "neutral", text: `A model has reviewed only an earlier commit. ${verdict}` };
  const isOut = modelReview.state === "over" || modelReview.state === "cleared";
  return { state: isOut && !modelReview.open ? "good" : "attention", text: `By a model. ${verdict}` };
}

function costCell(session: ChangeSession): RowContent {
  const cost = costOf(session)?.replace(/(\.\d{4})\d+$/, "$1");
  const turns = counted(session.metrics.turns, "turn");
  return { state: "neutral", text: cost ? `$${cost} in ${turns}` : `Unknown, in ${turns}` };
}

/** What is known of an earlier commit is never passed off for the present one. */
export function evidenceOf(session: ChangeSession): Evidence | null {
  const { purpose } = session;
  const { vetted, pushed } = purpose;
  const commit = presentCommit(purpose);
  if (!commit || !(vetted || pushed)) return null;

  const why =
    commit === pushed ? "The runner that pushed this commit does not say" : "Rondo did not push this commit";
  const unknown: RowContent = { state: "attention", text: `Unknown. ${why}` };
  const cell = (known: (vetted: Vetted) => RowContent): RowContent =>
    vetted?.commit === commit ? known(vetted) : unknown;
  return {
    commit,
    rows: [
      { name: "Checks", ...cell(checksCell) },
      { name: "Proof", ...cell(proofCell) },
      { name: "Guard", ...cell(() => guardCell(purpose)) },
      { name: "Review", ...reviewCell(purpose, commit) },
      { name: "Cost", ...costCell(session) },
    ],
    findings: shownFindings(purpose).slice(0, MAX_SHOWN_FINDINGS),
    open_stops: openStops(purpose).length,
  };
}
