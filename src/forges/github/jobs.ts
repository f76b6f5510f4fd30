import { z } from "zod";
import { readChecks } from "./checks.ts";
import type { GitHub } from "./client.ts";

const annotationsSchema = z.array(
  z.object({
    annotation_level: z.string().nullish(),
    path: z.string(),
    start_line: z.number().nullish(),
    message: z.string().nullish(),
  }),
);

/** Only a check run has annotations, and only its id is a plain number. */
export async function readAnnotations(github: GitHub, checkId: string): Promise<string> {
  if (!/^\d+$/.test(checkId)) return "";
  const all = await github.getIfAllowed(`/check-runs/${checkId}/annotations`, annotationsSchema);
  return (all ?? [])
    .filter(({ annotation_level }) => annotation_level === "failure")
    .map(({ path, start_line, message }) => `${path}:${start_line}: ${message}`)
    .join("\n");
}

/** Asks nothing when another run has already replaced the job's, as after a request whose answer was lost. */
export async function rerunJob(github: GitHub, head: string, jobId: string): Promise<void> {
  if (!(await readChecks(github, head)).checks.some((check) => check.jobId === jobId)) return;
  await github.write("POST", `/actions/jobs/${jobId}/rerun`, undefined, z.unknown(), { maxAttempts: 1 });
}
