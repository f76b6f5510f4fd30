import { counted } from "../../src/core/review/findings/summary.ts";
import { type Line, type OutputOptions, print } from "../output.ts";
import { textOrStdin } from "../text-file.ts";
import { type HandedBack, handBack } from "./hand-back.ts";
import { type Brought, type TakeOptions, takeSession } from "./take.ts";

function renderBrought({ session, path, branch, head, uncommitted, warnings }: Brought): Line[] {
  const more = uncommitted > 0 ? `, with ${counted(uncommitted, "uncommitted file")}` : "";
  const next = session.archived_at
    ? `The session has ended (${session.status}), so there is nothing to hand back to.`
    : "The session is paused. To give it your changes and resume it: rondo handback";
  return [
    `${path} has the work of ${session.id}: ${branch} at ${head.slice(0, 7)}${more}.`,
    ...warnings.map((text): Line => ({ text, colour: "yellow" })),
    next,
  ];
}

function renderHandedBack(
  { session, path, commits, files, changed, warnings }: HandedBack,
  force = false,
): Line[] {
  const done = changed
    ? `Handed ${counted(commits, "commit")} and changes to ${counted(files, "file")} in ${path} back to ${session.id}. The agent is told, and Rondo then checks and pushes the work.`
    : `Nothing has changed in ${path}. Resumed ${session.id}.`;
  const merging = `Your changes are merged with what the session has done since. The agent resolves any conflict, and \`rondo logs ${session.id}\` names the files.`;
  return [
    done,
    ...(changed && force ? [merging] : []),
    ...warnings.map((text): Line => ({ text, colour: "yellow" })),
  ];
}

export async function checkoutCommand(id: string, options: OutputOptions & TakeOptions): Promise<void> {
  print(options, await takeSession(id, options), renderBrought);
}

export async function handbackCommand(
  id: string | undefined,
  options: OutputOptions & { message?: string; force?: boolean },
): Promise<void> {
  const note = options.message && (await textOrStdin(options.message));
  const { force } = options;
  print(options, await handBack(id, { note, force }), (handed) => renderHandedBack(handed, force));
}
