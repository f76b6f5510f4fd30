import { Refusal } from "../refusal.ts";
import { type SpawnRequest, spawnRequestSchema } from "./session.ts";

const OPTION = /^(?:--|—|–)(base|agent|model|after|draft|stack)\b/;
const VALUE = /^(?:=|[ \t]+)`?([^\s`]+)`?/;

export type CommentOptions = Pick<SpawnRequest, "base" | "agent" | "model" | "draft" | "after" | "stack">;

/** Splits the options of `rondo spawn` from the start of a comment. They are null when it begins with none. */
export function splitOptions(instruction: string): { options: CommentOptions | null; rest: string } {
  const given: Record<string, unknown> = {};
  const after: string[] = [];
  let rest = instruction;
  for (let found = OPTION.exec(rest); found; found = OPTION.exec(rest)) {
    const [flag, name = ""] = found;
    const isSwitch = name === "draft" || name === "stack";
    const [written = "", value] = isSwitch ? [] : (VALUE.exec(rest.slice(flag.length)) ?? []);
    if (!isSwitch && (!value || OPTION.test(value))) throw new Refusal(400, `\`--${name}\` needs a value`);
    if (name === "after") after.push(...(value?.split(",").filter(Boolean) ?? []));
    given[name] = name === "after" ? after : (value ?? true);
    rest = rest.slice(flag.length + written.length).trimStart();
  }
  if (rest === instruction) return { options: null, rest };

  const { data, error } = spawnRequestSchema.safeParse({ ...given, project_id: "any", prompt: "any" });
  if (!data)
    throw new Refusal(400, `Invalid \`--${String(error.issues[0]?.path[0])}\`: ${error.issues[0]?.message}`);
  const { project_id: _project, prompt: _prompt, ...options } = data;
  return { options, rest };
}
