import { realpathSync } from "node:fs";
import { answerSchemaOf } from "../../src/core/ask/schemas.ts";
import type { QuestionTask } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { clip, fence } from "../../src/core/model/text/outside.ts";
import { shownPath, splitDiff } from "../../src/core/review/change/split.ts";
import { forkOf, readChange } from "../../system/git/change.ts";
import type { Git } from "../../system/git/git.ts";
import { readDocuments } from "../review/documents.ts";
import { READING_BASE } from "../workspaces/reading-copy.ts";
import type { Asker } from "./asker.ts";

const MAX_LISTING_CHARS = 30_000;
const MAX_DIFF_PARTS = 3;

type Validation = Extract<QuestionTask, { type: "validate" }>;

function listing(title: string, paths: string[]): string {
  return `## ${title} (${paths.length})\n\n${fence(clip(paths.map(shownPath).join("\n"), MAX_LISTING_CHARS))}`;
}

/** An API cannot look around, so the prompt itself says what the project is. */
async function projectContext(git: Git): Promise<string[]> {
  const { documents } = readDocuments(realpathSync(git.cwd), []);
  return [
    ...documents.map(({ path, text }) => `## The project's ${shownPath(path)}\n\n${fence(text)}`),
    listing("The repository's files", await git.list(["ls-tree", "-r", "-z", "--name-only", "HEAD"])),
  ];
}

async function changeContext(git: Git, { since, head }: Validation): Promise<string[]> {
  // An agent may have rewritten the branch since the task began.
  const isIntact =
    since !== null && (await git.commitOf(since)) !== null && (await git.contains(head, since));
  const base = isIntact ? since : await forkOf(git, READING_BASE, head);
  const { files, skipped } = await readChange(git, { ref: head, base, head, tree: head });
  const paths = [...files, ...skipped].map(({ path }) => path);
  if (paths.length === 0) return ["## The change\n\nThe agent changed nothing."];

  const parts = splitDiff(files);
  const isWhole = parts.length <= MAX_DIFF_PARTS && skipped.length === 0;
  const rest = isWhole ? "" : "Not all of it is shown. This folder holds the files as they are now.\n\n";
  return [
    listing("The changed files", paths),
    `## The change\n\n${rest}${fence(parts.slice(0, MAX_DIFF_PARTS).join("\n\n"))}`,
  ];
}

/** Puts the server's question to the model, after what the checkout has to say on it. */
export async function answerQuestion(task: QuestionTask, git: Git, asker: Asker): Promise<Outcome> {
  const commit = await git.run(["rev-parse", "HEAD"]);
  const context = task.type === "validate" ? await changeContext(git, task) : await projectContext(git);
  const prompt = [...context, "# The question", task.prompt].join("\n\n");
  const answer = await asker.ask({ purpose: task.type, prompt, schema: answerSchemaOf(task) });
  return { kind: "answered", commit, answer: { ...answer } };
}
