import { fence } from "../model/text/outside.ts";

const ADVICE =
  "Keep the intent of both sides, and leave no conflict marker and no unfinished rebase or merge.";

export function conflictPrompt(message: string | null, base: string): string {
  const request = `Rebase onto origin/${base}, which is freshly fetched, or merge it in. ${ADVICE}`;
  return `The branch conflicts with ${base}. ${message ?? request}`;
}

export function divergedPrompt(message: string | null, branch: string, files: string[]): string {
  return `Somebody else pushed to ${branch}, and their commits conflict with yours in these files:

${fence(files.join("\n"))}

Merge origin/${branch}, which is freshly fetched. ${message ?? ADVICE}`;
}

export function restackPrompt({ onto, after }: { onto: string; after: string }, files: string[]): string {
  return `${onto} has changed, and conflicts with your commits in these files:

${fence(files.join("\n"))}

Only your own commits belong on it, so do not merge it. Run \`git rebase --onto ${onto} ${after}\`. ${ADVICE}`;
}
