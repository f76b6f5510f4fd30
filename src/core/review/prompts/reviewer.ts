import type { Persona } from "../../model/review/personas.ts";
import type { Finding } from "../../model/review/review.ts";
import { CATEGORIES, SEVERITIES } from "../../model/review/vocabulary.ts";
import { clip, fence } from "../../model/text/outside.ts";
import type { ProjectDocument } from "../change/context.ts";
import { shownPath } from "../change/split.ts";
import { listFindings } from "./listing.ts";
import type { Theme } from "./themes.ts";

const MAX_EARLIER_FINDINGS = 40;
const MAX_INTENT = 8000;
const MAX_FILE_LIST = 8000;

export interface Briefing {
  documents: ProjectDocument[];
  rules: string[];
  /** What the change is meant to do, if anybody has said. */
  intent: string | null;
  themes: Theme[];
  lastRound: Finding[];
  paths: string[];
  /** Whether the files in the reviewer's folder are as they were before the change. */
  seesBase: boolean;
}

export interface DiffPart {
  text: string;
  number: number;
  count: number;
}

function section(heading: string, body: string | false | null): string[] {
  return body ? [`## ${heading}\n\n${body}`] : [];
}

function bullets(lines: string[]): string | false {
  return lines.length > 0 && fence(lines.map((line) => `- ${line}`).join("\n"));
}

function background({ documents, rules, intent, themes, lastRound }: Briefing): string[] {
  const settled = themes.flatMap((theme) => theme.settled ?? []);
  const earlier = `Report each of these again if, and only if, it is still true.

${listFindings(lastRound.slice(0, MAX_EARLIER_FINDINGS))}`;
  return [
    ...documents.flatMap(({ path, text }) => section(`The project's ${shownPath(path)}`, fence(text))),
    ...section(
      "The project's rules",
      rules.length > 0 && `A change that breaks one of these has a defect.\n\n${bullets(rules)}`,
    ),
    ...section("What the change is meant to do", intent && fence(clip(intent, MAX_INTENT))),
    ...section("Themes of earlier rounds", bullets(themes.map(({ name }) => name))),
    ...section("Settled in earlier rounds, and not to be raised again", bullets(settled)),
    ...section("Findings of the last round", lastRound.length > 0 && earlier),
  ];
}

/** The form is no valid JSON, so that a program which repeats the prompt has not answered. */
const ANSWER = `Report only defects that this change brings in, and that you can point to. Leave out praise, guesses, and what a
formatter would catch. Where there is none, give an empty list.

- critical: loses data, opens the system to attack, or breaks it for most users
- high: gives a wrong result or fails in a case that will occur, or breaks a stated rule of the architecture
- medium: fails in a rare case, or makes later work clearly harder
- low: the rest

End with one JSON object of this form:

{"findings": [{"severity": <${SEVERITIES.join(" | ")}>, "category": <${CATEGORIES.join(" | ")}>, "path": <as in the diff>, "start_line": <number in the new file>, "end_line": <number>, "description": <what is wrong, and when it shows>, "suggestion": <how to fix it>, "confidence": <0 to 100>}]}`;

export function reviewerPrompt(persona: Persona | null, briefing: Briefing, part: DiffPart): string {
  const opening = persona
    ? `Review this change as the ${persona.slug} reviewer. Your concern is ${persona.focus}. Other reviewers see to the rest.`
    : `Review this change in every respect: ${CATEGORIES.join(", ")}.`;
  const folder = briefing.seesBase ? " The files in your folder are as they were before the change." : "";
  const files = fence(clip(briefing.paths.map(shownPath).join("\n"), MAX_FILE_LIST));
  const isSplit = part.count > 1;

  return [
    opening,
    ...background(briefing),
    ...section("All files of the change", isSplit && files),
    ...section(
      isSplit ? `The diff, part ${part.number} of ${part.count}` : "The diff",
      `Each line has its number in the new file, and then + if it is added or - if it is removed.${folder}\n\n${fence(part.text)}`,
    ),
    ...section("Your answer", ANSWER),
  ].join("\n\n");
}
