import { z } from "zod";
import { anyOf } from "../../core/ci/lines/clues.ts";
import type { CiMessages } from "../../core/ci/triage.ts";
import { USER_AGENT } from "../../outbound/request.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { nullIfUnavailable } from "../../retry/transient.ts";
import { listSchema } from "../rest/fields.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";
import { readRepository } from "./repository.ts";

const NEVER = /(?!)/;

/** How the runner of Gitea's Actions reports trouble of its own. It has no billing. */
export const RUNNER_MESSAGES: CiMessages = {
  label: /^(?:##\[error\]|::error::)/,
  billing: NEVER,
  outage: anyOf([/^failed to (?:create|start) container: /, /^failed to connect to docker daemon/]),
  setUpFailure: NEVER,
  notSetUp: [],
};

const linkSchema = z.object({ id: z.number(), html_url: z.string() });
const jobsSchema = z.object({ jobs: listSchema(linkSchema) }).transform(({ jobs }) => jobs);
const runsSchema = z
  .object({ workflow_runs: listSchema(linkSchema) })
  .transform((page) => page.workflow_runs);

/** `page` is `RUN/jobs/JOB` from the address of the job's page. The API goes by other numbers, in most versions. */
async function findJob(gitea: Gitea, page: string): Promise<number | undefined> {
  const jobIn = async (run: number | string): Promise<number | undefined> => {
    const jobs = await gitea.list(`/actions/runs/${run}/jobs`, jobsSchema).catch(nullIfUnavailable);
    return jobs?.find(({ html_url }) => html_url.endsWith(`/actions/runs/${page}`))?.id;
  };
  const [number = ""] = page.split("/");
  const direct = await jobIn(number);
  if (direct !== undefined) return direct;

  // Only the repository's owner may list its runs.
  const isRun = ({ html_url }: { html_url: string }): boolean => html_url.endsWith(`/actions/runs/${number}`);
  const run = (await gitea.list("/actions/runs", runsSchema, isRun).catch(nullIfUnavailable))?.find(isRun);
  return run && jobIn(run.id);
}

/** Gitea's pages take no token, so this works only for a repository that everybody can see. */
async function openPublicLog(gitea: Gitea, page: string): Promise<ReadableStream<Uint8Array> | null> {
  if ((await readRepository(gitea, FRESH_MS)).private) return null;
  const url = gitea.url(`/actions/runs/${page}/logs`).replace("/api/v1/repos/", "/");
  const answer = await withTimeout(gitea.host.timeoutMs, (signal) =>
    gitea.host.fetch(url, { headers: { "user-agent": USER_AGENT }, signal }),
  );
  if (answer.ok && answer.headers.get("content-type")?.startsWith("text/plain")) return answer.body;
  await answer.body?.cancel();
  return null;
}

/** Null where Gitea shows this token no way to the log. */
export async function openJobLog(gitea: Gitea, page: string): Promise<ReadableStream<Uint8Array> | null> {
  const id = await findJob(gitea, page);
  return id === undefined ? openPublicLog(gitea, page) : gitea.download(`/actions/jobs/${id}/logs`);
}
