import { task, verdict } from "../backlog/agent.js";
import { review } from "../core/review/samples.js";
import { until } from "../support/wait.js";

// The parts of the runner, the model and the people, for the history `live` and for its test.

export const FLAKY = { conclusion: "failure", log: "npm error network read ECONNRESET" };
export const broken = (what) => ({ conclusion: "failure", log: `AssertionError: expected ${what}` });
export const onLine = (line, body) => ({ path: "a.js", line, body });

/** `turn`, `cleanup`, `ship`, or the type of an ask. */
export const typeOf = ({ spec }) => spec.task?.type ?? spec.kind;

export const answer = (job, value) => job.finish({ kind: "answered", commit: "c".repeat(40), answer: value });

export function finishReview(job, findings) {
  const { id, repository, series, head } = job.spec.task;
  const fields = { id, repository, branch: series, head, findings };
  return job.finish({ kind: "reviewed", review: review(fields) });
}

/** Ends a turn with a commit that changes `path`, and leaves the lines that reviewers comment on as they are. */
export async function pushFile(repo, turn, path, summary) {
  const files = { [path]: `${path}\n` };
  const head = repo.push({ branch: turn.spec.workspace.branch, files, as: "operator" });
  await turn.complete({ head, summary, paths: [path] });
  return head;
}

const GOOD_ENDS = {
  triage: (job) =>
    answer(job, { groups: [{ name: "Letters", goal: "Have letters", items: job.spec.task.items }] }),
  design: (job) =>
    answer(job, {
      criteria: ["Each letter has a file"],
      design: { needed: false, reason: "Small", document: "" },
    }),
  plan: (job) => answer(job, { tasks: [task("t1")] }),
  validate: (job) => answer(job, verdict(true)),
  review: (job) => finishReview(job, []),
  turn: (job, repo) => job.deliver().then(() => pushFile(repo, job, `fence-${job.fence}.txt`)),
  ship: (job, repo) =>
    job.finish({ kind: "shipped", tag: `v${job.spec.release.version}`, commit: repo.sha(), branch: null }),
  cleanup: (job) => job.finish({ kind: "cleaned", kept: null }),
};

/** Ends a job of any type in the way that lets the work go on. */
export const finishWell = (job, repo) => GOOD_ENDS[typeOf(job)](job, repo);

/**
 * Ends each job well, approves each decision and merges each pull request, until a job of this type has begun.
 * Resolves to that job, and to the types of those before it.
 */
export async function playUpTo(type, { runner, repo, backlog }) {
  const before = [];
  const describe = async () =>
    `a ${type} after ${before}, in ${JSON.stringify(await backlog.orchestrator())}`;
  const job = await until(describe, async () => {
    for (let job = await runner.poll(); job; job = await runner.poll()) {
      if (typeOf(job) === type) return job;
      before.push(typeOf(job));
      await finishWell(job, repo);
    }
    for (const decision of await backlog.decisions()) await backlog.approve(decision);
    for (const { number, state } of repo.pulls()) if (state === "open") repo.merge(number);
  });
  return { job, before };
}
