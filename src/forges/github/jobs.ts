import { z } from "zod";
import { USER_AGENT } from "../../outbound/request.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { HttpError } from "../../retry/transient.ts";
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

/** The log's host refuses a request that carries the token, so the redirect is followed by hand. */
export async function openJobLog(github: GitHub, jobId: string): Promise<ReadableStream<Uint8Array> | null> {
  const { location, body } = await github.download(`/actions/jobs/${jobId}/logs`);
  if (!location) return body;
  await body?.cancel();

  // A large log may take minutes to arrive, so this timeout ends once the answer has begun.
  const file = await withTimeout(github.host.timeoutMs, (signal) =>
    github.host.follow(location, { headers: { "user-agent": USER_AGENT }, signal }),
  );
  if (file.ok) return file.body;
  await file.body?.cancel();
  throw new HttpError(file.status, `GitHub's log host answered ${file.status}`);
}

/** Asks nothing when another run has already replaced the job's, as after a request whose answer was lost. */
export async function rerunJob(github: GitHub, head: string, jobId: string): Promise<void> {
  if (!(await readChecks(github, head)).some((check) => check.jobId === jobId)) return;
  await github.write("POST", `/actions/jobs/${jobId}/rerun`, undefined, z.unknown(), { maxAttempts: 1 });
}
