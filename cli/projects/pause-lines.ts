import type { Pause } from "../../src/core/model/project/pause.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import type { Line } from "../output.ts";
import { timeOf } from "../sessions/render.ts";

export function pauseLine({ project_id, by, reason, since }: Pause): Line {
  const what = `${project_id ?? "The organization"} has been paused by ${by} since ${timeOf(since)}`;
  const text = `${what}${reason ? ` (${reason})` : ""}. To go on: \`rondo resume ${project_id ?? "--all"}\``;
  return { text: oneLine(text, 1000), colour: "yellow" };
}
