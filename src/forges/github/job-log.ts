import { excerptStream } from "../../core/ci/excerpt.ts";
import { log } from "../../log.ts";
import { REQUEST_TIMEOUT_MS, retry, USER_AGENT } from "../../outbound/retry.ts";
import { withTimeout } from "../../outbound/timeout.ts";
import { errorMessage, HttpError, httpErrorIn } from "../../retry/transient.ts";
import type { GitHub } from "./client.ts";

const DOWNLOAD_TIMEOUT_MS = 120_000;

/** A large log may take minutes to arrive, but not to begin. */
function fetchFile(github: GitHub, url: URL): Promise<Response> {
  return withTimeout(REQUEST_TIMEOUT_MS, (signal) =>
    github.host.follow(url, { headers: { "user-agent": USER_AGENT }, signal }),
  );
}

/** The log's host refuses a request that carries the token, so the redirect is followed by hand. */
async function openLog(github: GitHub, jobId: number): Promise<ReadableStream<Uint8Array> | null> {
  const { location, body } = await github.download(`/actions/jobs/${jobId}/logs`);
  if (!location) return body;
  await body?.cancel();

  const file = await fetchFile(github, location);
  if (file.ok) return file.body;
  await file.body?.cancel();
  throw new HttpError(file.status, `GitHub's log host answered ${file.status}`);
}

/** The part of a job's log that matters. Null when it cannot be had, which must not hide the failure itself. */
export async function readLog(github: GitHub, jobId: number, maxBytes: number): Promise<string | null> {
  const once = async (): Promise<string> => {
    const body = await openLog(github, jobId);
    if (!body) return "";
    return withTimeout(DOWNLOAD_TIMEOUT_MS, (signal) =>
      excerptStream(body.pipeThrough(new IdentityTransformStream(), { signal }), maxBytes),
    );
  };
  try {
    // A log can appear a moment after its job has ended, so a 404 is tried again too.
    return await retry(`GitHub log of job ${jobId}`, once, { transientOnly: false, maxAttempts: 2 });
  } catch (error) {
    const isQuota = (httpErrorIn(error)?.retryAfterMs ?? 0) > 0;
    if (isQuota) throw error;
    log("warn", "job log is unavailable", { job: jobId, error: errorMessage(error) });
    return null;
  }
}
