import { z } from "zod";
import type { ReportedCheck } from "../../forge.ts";
import { namingAccessTo } from "../../rest/errors.ts";
import type { GitLab } from "../client.ts";
import { checkOf, jobSchema, listJobs, stateOf } from "./jobs.ts";

const pipelineSchema = z.object({
  id: z.number(),
  project_id: z.number().optional(),
  sha: z.string(),
  ref: z.string().nullish(),
  status: z.string(),
  source: z.string().nullish(),
  web_url: z.string().nullish(),
});

type Pipeline = z.infer<typeof pipelineSchema>;

const bridgesSchema = z.array(jobSchema.extend({ downstream_pipeline: pipelineSchema.nullish() }));
const statusesSchema = z.array(jobSchema.extend({ pipeline_id: z.number().nullish() }));
const parentsSchema = z.object({ parent_ids: z.array(z.string()) }).transform(({ parent_ids }) => parent_ids);

/** `head` for the branch's own commit, `merge` for merged results, and `train`. Undefined for a branch's pipeline. */
function mergeRefOf({ ref }: Pipeline): string | undefined {
  return /^refs\/merge-requests\/\d+\/(\w+)$/.exec(ref ?? "")?.[1];
}

/**
 * A commit can have a pipeline for its merge request, one for its branch, and one that only holds the statuses of
 * other CI systems. The newest of each kind counts.
 */
function newestOfEachKind(pipelines: Pipeline[]): Pipeline[] {
  const kindOf = (each: Pipeline): string =>
    mergeRefOf(each) ? "merge request" : `${each.source === "external"}`;
  return [...new Map(pipelines.toSorted((a, b) => a.id - b.id).map((each) => [kindOf(each), each])).values()];
}

/**
 * A pipeline that has not passed, although none of its jobs shows it. One whose file is invalid has no job at all,
 * and one that is between two stages may have only finished ones.
 */
async function unshownState(
  gitlab: GitLab,
  pipeline: Pipeline,
  checks: ReportedCheck[],
): Promise<ReportedCheck[]> {
  const { id, status, web_url: url = null } = pipeline;
  const state = stateOf(status);
  if (state === "passed" || checks.some((check) => check.state === "pending" || check.state === state))
    return [];
  const details = z.object({ yaml_errors: z.string().nullish() });
  const errors = state === "failed" ? (await gitlab.get(`/pipelines/${id}`, details)).yaml_errors : null;
  const report = `The pipeline failed outside its jobs. ${errors ?? "Its .gitlab-ci.yml may be invalid."}`;
  const own = { id: `pipeline-${id}`, name: "pipeline", suite: String(id), jobId: null, isWorkflow: true };
  return [{ ...own, state, conclusion: status, url, report }];
}

/**
 * The jobs of a child pipeline count even where its trigger job does not wait for them. A pipeline in another
 * project counts only through its trigger job.
 */
async function triggeredChecks(
  gitlab: GitLab,
  parent: Pipeline,
  bridge: z.infer<typeof bridgesSchema>[number],
): Promise<ReportedCheck[]> {
  const own = checkOf(bridge, String(parent.id));
  const child = bridge.downstream_pipeline;
  if (!own || !child || child.project_id !== parent.project_id || bridge.allow_failure)
    return own ? [own] : [];
  const inChild = await pipelineChecks(gitlab, child);
  const named = inChild.map((check) => ({ ...check, name: `${bridge.name} / ${check.name}` }));
  return named.some(({ state }) => state !== "passed") ? named : [own, ...named];
}

async function pipelineChecks(gitlab: GitLab, pipeline: Pipeline): Promise<ReportedCheck[]> {
  const suite = String(pipeline.id);
  const [jobs, bridges, statuses] = await Promise.all([
    listJobs(gitlab, pipeline.id),
    gitlab.list(`/pipelines/${suite}/bridges`, bridgesSchema),
    gitlab.list(`/repository/commits/${pipeline.sha}/statuses`, statusesSchema),
  ]);
  const ids = new Set([...jobs, ...bridges].map(({ id }) => id));
  const external = statuses.filter(({ id, pipeline_id }) => pipeline_id === pipeline.id && !ids.has(id));
  // The jobs after a manual one wait for a person, and not for a runner.
  const isDue = ({ status }: { status: string }): boolean =>
    status !== "created" || pipeline.status !== "manual";

  const checks = external.flatMap((status) => checkOf(status, suite) ?? []);
  for (const job of jobs.filter(isDue)) {
    const check = checkOf(job, suite);
    if (check) checks.push({ ...check, jobId: String(job.id) });
  }
  for (const bridge of bridges.filter(isDue))
    checks.push(...(await triggeredChecks(gitlab, pipeline, bridge)));
  return [...checks, ...(await unshownState(gitlab, pipeline, checks))];
}

async function checksOf(gitlab: GitLab, pipelines: Pipeline[]): Promise<ReportedCheck[]> {
  const checks = await Promise.all(newestOfEachKind(pipelines).map((each) => pipelineChecks(gitlab, each)));
  return checks.flat().sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
}

/**
 * The checks of this commit, and of no other: GitLab's own `head_pipeline` is the last commit's for a while after a
 * push. A pipeline for merged results runs on a commit that has the head as a parent. A train's is the queue's matter.
 */
export async function readChecks(gitlab: GitLab, pull: string, head: string): Promise<ReportedCheck[]> {
  const read = async (): Promise<ReportedCheck[]> => {
    const all = await gitlab.list(`/merge_requests/${pull}/pipelines`, z.array(pipelineSchema));
    const onHead = all.filter((each) => each.sha === head && mergeRefOf(each) !== "train");
    const [merged] = newestOfEachKind(all.filter((each) => mergeRefOf(each) === "merge"));
    if (!merged) return checksOf(gitlab, onHead);
    const path = `/repository/commits/${merged.sha}?stats=false`;
    const parents = await gitlab.getIfPresent(path, parentsSchema, Number.POSITIVE_INFINITY);
    return checksOf(gitlab, parents?.includes(head) ? [...onHead, merged] : onHead);
  };
  return read().catch(namingAccessTo("pipelines"));
}

export async function readBaseChecks(gitlab: GitLab, commit: string): Promise<ReportedCheck[]> {
  const pipelines = await gitlab.list(
    `/pipelines?sha=${encodeURIComponent(commit)}`,
    z.array(pipelineSchema),
  );
  // A pipeline that a schedule has started runs other jobs than a push does.
  return checksOf(
    gitlab,
    pipelines.filter((each) => !mergeRefOf(each) && each.source !== "schedule"),
  );
}
