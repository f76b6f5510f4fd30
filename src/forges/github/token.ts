import { httpErrorIn } from "../../retry/transient.ts";
import { readChecks } from "./checks.ts";
import type { GitHub } from "./client.ts";

const PARTIAL =
  "It is a fine-grained one, so it sees Actions jobs and commit statuses, but no annotations and no check runs of other Apps. Those still hold a merge back, but their failures go to a person and not to the agent";

export async function checkToken(github: GitHub, base: string): Promise<string[]> {
  const seen = await readChecks(github, base).catch((error: unknown) => {
    // A repository without commits has no checks to try the token on.
    if ([404, 409, 422].includes(httpErrorIn(error)?.status ?? 0)) return null;
    throw error;
  });
  return seen?.isPartial ? [PARTIAL] : [];
}
