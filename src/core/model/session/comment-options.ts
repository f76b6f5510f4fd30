import { Refusal } from "../refusal.ts";
import { type SpawnRequest, spawnRequestSchema } from "./session.ts";

const OPTION = /^(?:--|—|–)(base|agent|model|after|draft|no-draft|stack)\b/;
const VALUE = /^(?:=|[ \t]+)`?((?:[^\s`]+,[ \t]+(?=[#!]?\d))*[^\s`]+)`?/;

export type CommentOptions = Pick<SpawnRequest, "base" | "agent" | "model" | "draft" | "after" | "stack">;

/** Splits the options of `rondo spawn` from the start of a comment. They are null when it begins with none. */
export function splitOptions(instruction: string): { options: CommentOptions | null; rest: string } {
  const given: Record<string, unknown> = {};
  const after: string[] = [];
  let rest = instruction.replace(/^start\s+(?=--|—|–)/i, "");
  for (let found = OPTION.exec(rest); found; found = OPTION.exec(rest)) {
    const [flag, name = ""] = found;
    const isSwitch = ["draft", "no-draft", "stack"].includes(name);
    const [written = "", value] = isSwitch ? [] : (VALUE.exec(rest.slice(flag.length)) ?? []);
    if (!isSwitch && (!value || OPTION.test(value))) throw new Refusal(400, `\`--${name}\` needs a value`);
    if (name === "after") after.push(...(value?.split(/,\s*/).filter(Boolean) ?? []));
    if (name === "no-draft") given.draft = false;
    else given[name] = name === "after" ? after : (value ?? true);
    rest = rest.slice(flag.length + written.length).trimStart();
  }
  if (Object.keys(given).length === 0) return { options: null, rest: instruction };

  const { data, error } = spawnRequestSchema.safeParse({ ...given, project_id: "any", prompt: "any" });
  if (!data)
    throw new Refusal(400, `Invalid \`--${String(error.issues[0]?.path[0])}\`: ${error.issues[0]?.message}`);
  const { project_id: _project, prompt: _prompt, ...options } = data;
  return { options, rest };
}

/** For the prompt of a comment that starts a session. An option that is misspelled or misplaced must not pass as text. */
export function refuseStrayOption(prompt: string): void {
  const words = prompt.replace(/```[\s\S]*?```|`[^`]*`/g, "code").split(/\s+/);
  const stray = words.find((word, index) => OPTION.test(word) || (index === 0 && /^--\w/.test(word)));
  if (!stray) return;
  const usage =
    "Options come first, and are `--base`, `--agent`, `--model`, `--draft`, `--no-draft`, `--after` and `--stack`";
  throw new Refusal(400, `${usage}. If \`${stray}\` is part of the instruction, put it in backticks`);
}
