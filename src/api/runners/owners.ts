import type { Context } from "hono";
import type { RunnerView } from "../../core/model/protocol/fleet.ts";
import { userNames } from "../../store/accounts/members.ts";
import { revokeRunnerTokens } from "../../store/accounts/tokens.ts";
import { organizationOf } from "../lookup.ts";
import type { Api } from "../route.ts";

export async function withOwners(c: Context<Api>, runners: RunnerView[]): Promise<RunnerView[]> {
  const ids = runners.flatMap(({ owner_id }) => owner_id ?? []);
  const names = await userNames(c.var.store, ids);
  return runners.map((runner) => ({ ...runner, owner_name: names.get(runner.owner_id) ?? null }));
}

export async function withOwner(c: Context<Api>, runner: RunnerView): Promise<RunnerView> {
  const [named = runner] = await withOwners(c, [runner]);
  return named;
}

export async function personalRunnerIds(c: Context<Api>, userId: string): Promise<string[]> {
  const all = await organizationOf(c).runners();
  return all.filter(({ personal, owner_id }) => personal && owner_id === userId).map(({ id }) => id);
}

/** `key` is the runner's id or its name. */
export async function revokeRunner(c: Context<Api>, key: string): Promise<void> {
  const { id } = await organizationOf(c).revokeRunner(key);
  await revokeRunnerTokens(c.var.store, id);
}
