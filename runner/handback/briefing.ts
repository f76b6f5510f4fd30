import { fence } from "../../src/core/model/text/outside.ts";
import type { RepositoryCustoms } from "../workspaces/repository/customs.ts";
import type { Handback } from "./folder.ts";
import { RESULT_LINE } from "./result.ts";

/** The part of an agent's instructions that says how to hand a result back. */
export function resultInstructions({ result, threads }: Handback, onlyEdits: boolean): string {
  const how = onlyEdits
    ? `end your answer with one line that is ${RESULT_LINE} and a JSON object`
    : `write a JSON object to ${result} (also $RONDO_RESULT)`;
  return `- Before you stop, ${how}. Every field is optional:
    "outcome": "changed", or "answered" if no change is needed, or "question" if a person must decide.
    "title" and "description": for the whole branch and not for this turn. Leave them out while the last ones are still true. They also mend a failing check of the title or description, with no commit. With "answered" or "question", "description" is the answer or the question, and nothing is pushed.
    "replies": [{"id": "...", "text": "..."}], with one answer for each review thread${onlyEdits ? "" : ` in ${threads} (also $RONDO_THREADS)`}. Say truly whether you changed anything for it. The id "conversation" answers what was said outside a thread.
    "refactoring": true if behaviour is meant to stay the same.`;
}

/** What a new conversation is told of the repository's habits and of the issue's images. */
export function openingNotes(
  { examples, convention, template }: RepositoryCustoms,
  images: string[],
): string[] {
  const rules = [
    convention.style === "conventional" && "This repository uses Conventional Commits.",
    convention.types && `The types are ${convention.types.join(", ")}.`,
    convention.scopes &&
      `A scope is required${convention.scopes.length > 0 ? `: ${convention.scopes.join(", ")}` : ""}.`,
    convention.max_length && `A subject has at most ${convention.max_length} characters.`,
    examples.length > 0 &&
      `Word your commits and the title as these are worded:\n\n${fence(examples.join("\n"))}`,
  ].filter(Boolean);
  return [
    convention.style !== "plain" && rules.join(" "),
    template &&
      `Fill in the repository's template as your description. Tick only what is true.\n\n${fence(template)}`,
    images.length > 0 && `The issue's images are in these files. Look at them:\n${images.join("\n")}`,
  ].flatMap((note) => note || []);
}
