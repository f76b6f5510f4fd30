import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type { z } from "zod";
import type { AgentPlace } from "./agent.ts";
import { parseObject } from "./stream/json.ts";

/** Where an adapter keeps `name` between turns. The name may hold an id that an agent chose. */
export function statePath({ stateDir }: AgentPlace, name: string): string {
  return resolve(stateDir, name.replace(/[^\w.-]/g, "_").slice(0, 200));
}

/** Replaces the file in one step, so that a kill never leaves half of it. Returns its path. */
export function writeState(place: AgentPlace, name: string, content: string): string {
  const path = statePath(place, name);
  mkdirSync(place.stateDir, { recursive: true });
  writeFileSync(`${path}.new`, content, { mode: 0o600 });
  renameSync(`${path}.new`, path);
  return path;
}

export function readState<State>(
  place: AgentPlace,
  name: string,
  schema: z.ZodType<State>,
): State | undefined {
  const path = statePath(place, name);
  return existsSync(path) ? schema.safeParse(parseObject(readFileSync(path, "utf8"))).data : undefined;
}
