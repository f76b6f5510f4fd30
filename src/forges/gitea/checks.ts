import { z } from "zod";
import type { Check } from "../../core/model/pull.ts";
import type { ReportedCheck } from "../forge.ts";
import { namingAccessTo } from "../rest/errors.ts";
import { listSchema, textSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";
import type { GiteaBranch } from "./repository.ts";

/** Gitea's own summary of a commit counts a warning as a pass. */
const STATES: Record<string, Check["state"]> = {
  pending: "pending",
  success: "passed",
  skipped: "passed",
  warning: "passed",
  failure: "failed",
  error: "failed",
};

/** An Actions job reports a status whose address is a path on the same server. */
const ACTIONS_JOB = /^\/.*\/actions\/runs\/(\d+\/jobs\/\d+)$/;

const statusSchema = z.object({
  id: z.number(),
  context: z.string(),
  status: z.string(),
  description: textSchema(8000),
  target_url: textSchema(2000),
});

const statusesSchema = z
  .object({ sha: z.string(), statuses: listSchema(statusSchema) })
  .transform(({ sha, statuses }) => statuses.map((status) => ({ ...status, sha })));

/** The latest status of each context. Gitea has no other kind of check. */
export async function readChecks(gitea: Gitea, ref: string): Promise<ReportedCheck[]> {
  const statuses = await gitea
    .list(`/commits/${encodeURIComponent(ref)}/status`, statusesSchema)
    .catch(namingAccessTo("commit statuses"));
  const origin = await gitea.origin();
  const latest = new Map(statuses.toSorted((a, b) => a.id - b.id).map((each) => [each.context, each]));

  const checks = [...latest.values()].map(
    ({ id, sha, context, status, description, target_url }): ReportedCheck => {
      const jobId = ACTIONS_JOB.exec(target_url)?.[1] ?? null;
      // Actions reports a job that was cancelled as a failure.
      const conclusion = jobId && /^Has been cancell?ed/.test(description) ? "cancelled" : status;
      return {
        // A status's id counts from 1 for each commit.
        id: `status-${sha.slice(0, 12)}-${id}`,
        name: context,
        suite: null,
        state: STATES[conclusion] ?? "void",
        conclusion,
        url: (target_url.startsWith("/") ? origin + target_url : target_url) || null,
        jobId,
        report: description,
      };
    },
  );
  return checks.sort((a, b) => a.name.localeCompare(b.name));
}

const GLOB_PART = /\\.|\[!?[^\]]+\]|\{[^{}]*\}|./gs;

/** The source of a regular expression for a pattern with `*`, `?`, `[a-z]` and `{one,two}`. */
function globSource(pattern: string): string {
  return pattern.replace(GLOB_PART, (part) => {
    if (part === "*" || part === "?") return part === "*" ? ".*" : ".";
    if (part.length > 1 && part[0] === "[") return part.replace(/^\[!/, "[^");
    if (part.length > 1 && part[0] === "{")
      return `(?:${part.slice(1, -1).split(",").map(globSource).join("|")})`;
    return part.slice(-1).replace(/[^\w ]/, "\\$&");
  });
}

function matches(pattern: string, name: string): boolean {
  try {
    return pattern === name || new RegExp(`^${globSource(pattern)}$`, "s").test(name);
  } catch {
    // A range such as [z-a] is no pattern, and the check then shows as one that has not reported.
    return false;
  }
}

/** A rule names checks by patterns. One that no check matches stays as it is, and so shows as missing. */
export function requiredChecks(base: GiteaBranch, checks: Check[]): string[] {
  if (!base.enable_status_check) return [];
  const required = base.status_check_contexts.flatMap((pattern) => {
    const names = checks.map(({ name }) => name).filter((name) => matches(pattern, name));
    return names.length > 0 ? names : [pattern];
  });
  return [...new Set(required)];
}
