import type { Task } from "../model/backlog/plan.ts";
import type { Session } from "../model/live/session.ts";
import { currentTask } from "../model/plan/graph.ts";
import { taskText } from "../model/plan/text.ts";
import type { PullWords } from "../model/pull-words.ts";
import { clip, fence } from "../model/text/outside.ts";
import { outline } from "./plan/task.ts";

/** For an agent that has not seen the conversation so far. The runner adds the state of the workspace. */
export function briefingPrompt(
  session: Session,
  { noun }: PullWords,
  pullUrl: string | undefined,
  tasks: Task[] = [],
): string {
  const { summary, metrics, exitReason } = session;
  const task = currentTask(tasks);
  const facts = [
    `Turns so far: ${metrics.turns}.${exitReason ? ` The last one ended as: ${exitReason}.` : ""}`,
    pullUrl ? `The ${noun} is ${pullUrl}.` : `There is no ${noun} yet.`,
    ...(tasks.length > 0 ? [`The work follows a plan:\n\n${outline(tasks)}`] : []),
    ...(task ? [`The task under way:\n\n${fence(taskText(task))}`] : []),
    ...(summary ? [`The last report on the work:\n\n${fence(clip(summary, 4000))}`] : []),
  ];

  return `# Resume briefing

You are taking over work on the branch ${session.branch}. The earlier conversation is not available.
Look at the commits and any uncommitted changes first, keep what is sound, and do not start again.

## The task

${session.task}

## Where it stands

${facts.join("\n")}`;
}

export function continuationPrompt({ prompts, reason }: { prompts: string[]; reason: string }): string {
  const opening = `Your last turn was cut short. The reason:

${fence(clip(reason, 1000))}

Look at the workspace to see how far you got, and finish the work.`;
  return prompts.length > 0 ? `${opening} You had been asked:\n\n${prompts.join("\n\n")}` : opening;
}

export function overlapPrompt(overlaps: Record<string, string[]>): string {
  const lines = Object.entries(overlaps).map(([session, paths]) => `${session}: ${paths.join(", ")}`);
  return `Other agents are changing some of the same files on other branches. Keep your changes to them small.

${fence(lines.join("\n"))}`;
}
