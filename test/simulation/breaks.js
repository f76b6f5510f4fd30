/** Safeguards that `--break` takes out of the source as it is loaded, and the invariant that must then fail. */
export const BREAKS = {
  fence: {
    file: "src/core/session/job.ts",
    find: "job?.id !== holder.jobId || job.run?.runnerId !== holder.runnerId",
    replace: "!job?.run",
    invariant: "one live turn",
  },
  "merge-pin": {
    file: "src/integrations/github/merge.ts",
    find: "sha: facts.head,",
    replace: "",
    invariant: "approved and green",
  },
};
