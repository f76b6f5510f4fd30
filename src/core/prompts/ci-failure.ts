import type { Check, PullFacts } from "../model/pull.ts";
import { fence, oneLine } from "../model/text/outside.ts";

const DEFAULT_MESSAGE =
  "Find the cause and fix it. Do not weaken or skip a check to make it pass. If the test itself is wrong, say so: that is a good outcome, and a person will hear it.";
const ABOUT_WORDS = /\b(title|semantic|(pr|mr|request)[ _-](description|body|lint))/i;

function describeCheck(check: Check): string {
  const heading = `## ${oneLine(check.name, 200)} (${check.conclusion})${check.url ? `\n${oneLine(check.url, 500)}` : ""}`;
  const { excerpt, lacksLog } = check.failure ?? {};
  if (!excerpt) return `${heading}\n\nNo log is at hand. Run this check yourself.`;
  const advice = lacksLog
    ? "\n\nIts log could not be fetched, or not all of it. Run this check yourself."
    : "";
  return `${heading}\n\n${fence(excerpt)}${advice}`;
}

export function ciFailurePrompt(
  message: string | null,
  { head, base, title = "" }: PullFacts,
  checks: Check[],
): string {
  const hint = checks.some((check) => check.failure?.fixedOnBase)
    ? ` The same check failed on ${base} and passes there now, so first merge origin/${base}.`
    : "";
  const isAboutWords = checks.some(({ name, failure }) => ABOUT_WORDS.test(`${name}\n${failure?.excerpt}`));
  const advice = isAboutWords
    ? ` A check of the title or the description is mended by a new one in your result, with no commit. The title is now: ${oneLine(title, 300)}`
    : "";
  return `CI failed on commit ${head.slice(0, 7)}. ${message ?? DEFAULT_MESSAGE}${hint}${advice}

${checks.map(describeCheck).join("\n\n")}`;
}

export function localCheckPrompt(message: string | null, check: { command: string; output: string }): string {
  return `One of the project's checks failed, so nothing was pushed. ${message ?? DEFAULT_MESSAGE}

${fence(`$ ${check.command}\n${check.output}`)}`;
}
