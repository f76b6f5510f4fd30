import type { Session } from "./session.ts";
import type { Step } from "./step.ts";

/** Every version of the runner says this when the base is gone, so the server can tell that case by it. */
export function missingBase(branch: string): string {
  return `The repository has no branch ${branch}. Set default_branch`;
}

export function isMissingBase(message: string, branch: string): boolean {
  return message.includes(missingBase(branch));
}

/** A session keeps the base that it began on, unless that is gone and a person has done as its message says. */
export function followDefaultBranch({ session, settings }: Step): void {
  if (session.exit && !session.pull && isMissingBase(session.exit.message, session.base))
    session.base = settings.default_branch;
}

/** The runner's advice would not help a session whose base a person has chosen. */
export function adviseOnBase({ chosenBase, base }: Session, message: string): string {
  if (!chosenBase || !isMissingBase(message, base)) return message;
  return `The repository has no branch ${base}, which was given as the base. Push that branch, or spawn again with another base`;
}
