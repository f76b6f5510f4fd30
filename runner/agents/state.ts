import { mkdirSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { z } from "zod";
import { readPlain, writePlain } from "../../system/plain-files.ts";
import type { AgentPlace } from "./agent.ts";
import { parseObject } from "./stream/json.ts";

/** Where an adapter keeps `name` between turns. The name may hold an id that an agent chose. */
export function statePath({ stateDir }: AgentPlace, name: string): string {
  return resolve(stateDir, name.replace(/[^\w.-]/g, "_").slice(0, 200));
}

/** Replaces the file in one step, so that a kill never leaves half of it. Returns its path. */
export function writeState(
  place: AgentPlace & { readOnly?: boolean },
  name: string,
  content: string,
): string {
  const path = statePath(place, name);
  // An agent in a sandbox can write its state, and may have put a link in the place of any of it.
  const root = place.isSandboxed && place.readOnly ? dirname(place.stateDir) : place.stateDir;
  mkdirSync(root, { recursive: true });
  if (!writePlain(root, path.slice(root.length), content))
    throw new Error(`Something else is in the place of ${path}`);
  return path;
}

export function readState<State>(
  place: AgentPlace,
  name: string,
  schema: z.ZodType<State>,
): State | undefined {
  const content = readPlain(place.stateDir, basename(statePath(place, name)));
  return content && schema.safeParse(parseObject(String(content))).data;
}
