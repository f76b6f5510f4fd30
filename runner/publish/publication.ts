import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { formerTips } from "../workspaces/contents/history.ts";
import { customsOf } from "../workspaces/repository/customs.ts";
import { readRules } from "../workspaces/repository/rules.ts";
import type { Rules, Workspace } from "../workspaces/workspace.ts";
import type { Bench, Publication } from "./step.ts";

/** Brings the record of the base's tips up to date, and resolves to those that the base has lost. */
async function findPurgedTips(workspace: Workspace, spec: TurnSpec, base: string): Promise<string[]> {
  const { baseTips = [] } = workspace.record;
  // The agent may have fetched, and merged, a tip that the runner never saw.
  const seen = await formerTips(workspace, workspace.baseBranch);
  const since = seen.indexOf(baseTips.at(-1) ?? "");
  const told = [...(spec.stack?.tips ?? []), ...(spec.fork ? [spec.fork] : [])];
  const known = [...baseTips, ...told, ...(since < 0 ? [] : seen.slice(since))];
  const others = spec.permitted?.includes("keep_purged")
    ? []
    : [...new Set(known)].filter((tip) => tip !== base);

  const lost = others.length > 0 ? await workspace.git.commitsBetween([base], others) : [];
  const purgedTips = others.filter((tip) => lost.includes(tip));
  if (baseTips.join() !== [...purgedTips, base].join()) workspace.update({ baseTips: [...purgedTips, base] });
  return purgedTips;
}

/** Hooks that the agent has installed apply. Its turning off hooks or signing, or changing the author, is overridden. */
function bind(earlier: Rules, present: Rules, spec: TurnSpec): Pick<Publication, "rules" | "overrides"> {
  const hooks = spec.workspace.hooks === false ? null : (present.hooks ?? earlier.hooks);
  const isNative = hooks === present.hooks && !present.isBorrowed;
  const values = new Map(present.settings);
  const changed = earlier.settings.filter(([key, value]) => values.get(key) !== value);
  return {
    rules: { ...earlier, hooks },
    overrides: [
      ...(isNative ? [] : [`core.hooksPath=${hooks ?? "/dev/null"}`]),
      ...changed.map(([key, value]) => `${key}=${value}`),
    ],
  };
}

/** The repository's rules are noted before the agent runs, and hold until its work has left the workspace. */
export async function openPublication(
  workspace: Workspace,
  spec: TurnSpec,
  bench: Bench,
  moment: "before the agent" | "after the agent",
): Promise<Publication> {
  const { git, record, baseBranch } = workspace;
  const [present, [fetched, remoteTip = null]] = await Promise.all([
    readRules(git, record.source),
    git.commitsOf([baseBranch, record.branch].map((branch) => workspace.trackingRef(branch))),
  ]);
  const hasChanged = JSON.stringify(present) !== JSON.stringify(record.rulesLeft);
  const rules = !record.rules || (hasChanged && moment === "before the agent") ? present : record.rules;
  if (hasChanged || !record.rules) workspace.update({ rules, rulesLeft: present });
  const base = fetched ?? (await workspace.base());
  const [purgedTips, customs] = await Promise.all([
    findPurgedTips(workspace, spec, base),
    customsOf(workspace, base),
  ]);
  return {
    workspace,
    spec,
    bench,
    base,
    remoteTip,
    purgedTips,
    customs,
    said: { summary: "" },
    vetting: { checks: [], findings: [], omitted_stops: 0, proof: null },
    ...bind(rules, present, spec),
  };
}

/** The commits that the agent has made and that have not left the workspace, newest first. */
export function unpublishedCommits(
  { workspace, base, purgedTips }: Publication,
  head: string,
): Promise<string[]> {
  const { given, integrated, tracking = "origin" } = workspace.record;
  const known = [base, given, integrated, workspace.published, ...purgedTips];
  return workspace.git.commitsBetween(known, [head], ["--not", `--remotes=${tracking}`, "--not"]);
}
