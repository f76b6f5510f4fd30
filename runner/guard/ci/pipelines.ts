import { commandDemands } from "./commands.ts";
import { type CiDemand, quote } from "./demands.ts";
import { entriesOf, type SettingEntry, type SettingsTree } from "./formats.ts";

const COMMAND_KEY = /^(run|script|commands?|cmds?|uses|entry|bash|pwsh|test_script|id)$/;
const TRIGGER = /^(push|pull_request|merge_group)$/;
const HARMLESS_CONDITION = /^(\$\{\{)?\s*(true|always\(\)|success\(\)|! ?cancelled\(\))\s*(\}\})?$/;

/** The settings of a step or job by which its failure, or the step itself, may be passed over. */
function excusesOf(holder: Record<string, SettingsTree>): string[] {
  return Object.entries(holder).flatMap(([key, value]) => {
    const values = entriesOf(value);
    const text = typeof value === "string" ? value : "";
    if (/^(continue-on-error|continueOnError|allow_failures?|soft_fail|ignore_error|skip)$/.test(key))
      return text === "false" ? [] : key;
    if (/^(if|condition)$/.test(key) && !HARMLESS_CONDITION.test(text))
      return /\bfalse\b/.test(text) && !text.includes("=") ? `${key}: false` : `${key}:`;
    if (key === "failure" && text === "ignore") return "failure: ignore";
    if (!/^(when|rules|stages)$/.test(key)) return [];
    const isHeld = ({ keys, value }: SettingEntry): boolean =>
      /^(manual|never)$/.test(value) || (keys.at(-1) === "allow_failure" && value === "true");
    return values.filter(isHeld).map(({ keys, value }) => `${keys.at(-1) ?? key}: ${value}`);
  });
}

/** The checks that the commands of a pipeline or a file of scripts run. */
export function stepDemands(entries: SettingEntry[], role: string): CiDemand[] {
  return entries.flatMap(({ keys, value, holders }) => {
    const isScript = keys[0] === "scripts";
    const key = keys.at(-1) ?? "";
    // An `id` names a hook of pre-commit's. In a pipeline it is only a label.
    if (!isScript && (!COMMAND_KEY.test(key) || (key === "id" && role === "pipeline"))) return [];
    // GitLab runs no job whose name begins with a dot, unless another job extends it.
    const isTemplate =
      keys[0]?.startsWith(".") &&
      !entries.some((other) => other.keys.at(-1) === "extends" && other.value === keys[0]);
    if (isTemplate) return [];
    const excusedBy = isScript ? [] : holders.flatMap(excusesOf);
    return commandDemands(key === "uses" ? value.replace(/@.*/, "") : value, {
      role,
      scriptName: isScript ? key : "",
      excusedBy,
    });
  });
}

/** The events on which a workflow runs, and the filters that keep it from running. */
export function triggerDemands(entries: SettingEntry[]): CiDemand[] {
  return entries.flatMap(({ keys: [top, event, filter], value }): CiDemand[] => {
    const trigger = event ?? value;
    if (top !== "on" || !TRIGGER.test(trigger)) return [];
    const duty: CiDemand = {
      kind: "duty",
      id: `on ${trigger}`,
      reason: `The checks no longer run on ${quote(trigger)}.`,
      written: trigger,
    };
    const isFilter =
      /^(paths|.*-ignore)$/.test(filter ?? "") || (filter === "branches" && trigger === "pull_request");
    if (!filter || !isFilter) return [duty];
    const skips = filter.endsWith("-ignore") || value.startsWith("!");
    const reason = `The checks on ${quote(trigger)} are narrowed by ${quote(skips ? `${filter}: ${value}` : filter)}.`;
    const excuse: CiDemand = {
      kind: "excuse",
      id: `on ${trigger} ${filter} ${skips ? value : ""}`,
      reason,
      written: filter,
      excuses: duty.id,
    };
    const listed: CiDemand = {
      kind: "duty",
      id: `on ${trigger} ${filter}`,
      reason: `The checks on ${quote(trigger)} no longer run for ${quote(value)}.`,
      written: value,
      isInLimit: true,
    };
    return skips ? [duty, excuse] : [duty, excuse, listed];
  });
}
