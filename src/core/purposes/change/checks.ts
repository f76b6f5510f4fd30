import type { CheckView } from "../../model/session/work.ts";
import { type ChangeSession, currentFacts } from "./state/change.ts";

const ORDER: CheckView["state"][] = ["failed", "void", "pending", "passed"];
const BLANK = { source: "ci", required: true, url: null, cause: null, excerpt: null } as const;

/** Those of the latest push, failures first. A required check that has not reported counts as pending. */
export function checksOf(session: ChangeSession): CheckView[] {
  const { obstacle } = session.purpose;
  const { checks = [], requiredChecks = [] } = currentFacts(session) ?? {};
  const views: CheckView[] = checks.map(({ name, state, url, failure }) => ({
    ...{ name, source: "ci", state, required: requiredChecks.includes(name), url },
    cause: failure?.kind ?? null,
    excerpt: failure?.excerpt || null,
  }));
  for (const name of requiredChecks) {
    if (!checks.some((check) => check.name === name)) views.push({ ...BLANK, name, state: "pending" });
  }
  if (obstacle?.kind === "check_failed") {
    const { command: name, output: excerpt } = obstacle;
    views.unshift({ ...BLANK, name, source: "project", state: "failed", cause: "code", excerpt });
  }
  return views.sort((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state));
}
