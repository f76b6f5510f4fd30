import { proofPrompt } from "../../src/core/prompts/vetting.ts";
import { listed } from "../../system/git/names.ts";
import { prove } from "../proof/prove.ts";
import type { Publication, Stop } from "./step.ts";

const REFACTORING = /(?<!\b(?:not|no|than) (?:an? |just an? |only an? )?)\brefactor/i;

function isCalledRefactoring({ said: { summary, result } }: Publication, subjects: string[]): boolean {
  if (result?.refactoring !== undefined) return result.refactoring;
  const isInWords = [result?.title, result?.description, summary].some((text) =>
    REFACTORING.test(text ?? ""),
  );
  return isInWords || subjects.some((subject) => /^refactor/i.test(subject));
}

/** Notes whether the tests prove the change. Tests that pass without it go back to the agent, once in a session. */
export async function runProof(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, bench, base, vetting } = publication;
  if (!spec.proof) return null;
  const head = await workspace.head();
  const key = JSON.stringify([head, spec.proof]);
  const { proofRun } = workspace.record;
  const isKnown = proofRun?.key === key && proofRun.proof.status !== "inconclusive";
  const { proof, onlyTestsChanged } = isKnown ? proofRun : await prove(publication, spec.proof, head);
  workspace.update({ proofRun: { key, proof, onlyTestsChanged } });
  vetting.proof = proof;
  if (!isKnown) bench.notice(`Proof: ${proof.detail}`);
  if (proof.status !== "passes_without" || onlyTestsChanged || workspace.ask(["proof"]).length === 0)
    return null;

  const subjects = await workspace.git.lines(["log", "--format=%s", `${base}..${head}`, "--"]);
  if (isCalledRefactoring(publication, subjects)) return null;
  return { to: "agent", once: "proof", message: proofPrompt(listed(proof.tests)) };
}
