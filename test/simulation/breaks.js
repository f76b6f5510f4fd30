/** Safeguards that `--break` takes out of the source as it is loaded, the invariant that must then fail, and the story to try. */
export const BREAKS = {
  fence: {
    file: "src/core/session/jobs/job.ts",
    find: "job?.id !== holder.jobId || job.run?.runnerId !== holder.runnerId",
    replace: "!job?.run",
    invariant: "one live turn",
  },
  "merge-pin": {
    file: "src/forges/github/merge.ts",
    find: "sha: facts.head,",
    replace: "",
    invariant: "approved and green",
  },
  messages: {
    file: "src/core/purposes/change/turn/begin.ts",
    find: "session.queue.splice(0)",
    replace: "session.queue.splice(0).slice(0, 1)",
    invariant: "no input lost",
  },
  repeat: {
    file: "src/core/purposes/change/turn/begin.ts",
    find: "session.queue.splice(0)",
    replace: "session.queue.slice(0)",
    invariant: "nothing doubled",
  },
  "reply-marker": {
    file: "src/forges/rest/comments.ts",
    find: "body.startsWith(tag)",
    replace: "false",
    invariant: "nothing doubled",
  },
  escalation: {
    file: "src/core/session/show.ts",
    find: "needOf(step, next) ?? null",
    replace: "null",
    invariant: "ends or waits visibly",
  },
  "finding-marker": {
    file: "src/forges/review/post.ts",
    find: "!ids.has(finding.id) && !pairs.has(finding)",
    replace: "true",
    invariant: "one review",
    story: "review",
  },
  "ship-early": {
    file: "src/core/backlog/milestone/errands.ts",
    find: 'approved.includes("ship_confirmation") &&',
    replace: "",
    invariant: "a person decides",
    story: "milestone",
  },
  gate: {
    file: "src/core/purposes/change/work/plan.ts",
    find: 'plan.state = "gate";',
    replace: 'plan.state = "passed";',
    invariant: "a person decides",
    story: "plan",
  },
  "task-order": {
    file: "src/core/model/plan/graph.ts",
    find: "depends_on.every((id) => done.has(id))",
    replace: "true",
    invariant: "each task once",
    story: "plan",
  },
  "one-round": {
    file: "src/core/session/scheduler.ts",
    find: "if (after === before) return",
    replace: "return",
    invariant: "a tick changes nothing",
  },
  "record-order": {
    file: "src/store/record/positions.ts",
    find: "[advance, ...statements]",
    replace: "statements",
    invariant: "D1 agrees",
  },
};
