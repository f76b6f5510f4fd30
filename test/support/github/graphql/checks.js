import { latestRuns, latestStatuses, rulesOf } from "../model/rules.js";
import { checkRunShape } from "../shapes/checks.js";

/** A pull request's head with its checks, as `gh pr checks` reads it. */
export function headCommitNode(repo, { head, base }) {
  const isRequired = (name) => rulesOf(repo, base.ref).requiredChecks.includes(name);

  const runs = latestRuns(repo, head.sha).map((run) => {
    const shape = checkRunShape(repo, run);
    return {
      __typename: "CheckRun",
      name: run.name,
      status: run.status.toUpperCase(),
      conclusion: run.conclusion?.toUpperCase(),
      startedAt: shape.started_at,
      completedAt: shape.completed_at,
      detailsUrl: shape.details_url,
      isRequired: isRequired(run.name),
      checkSuite: { workflowRun: { event: "pull_request", workflow: { name: run.suite.key } } },
    };
  });
  const statuses = latestStatuses(repo, head.sha).map((status) => ({
    __typename: "StatusContext",
    context: status.context,
    state: status.state.toUpperCase(),
    targetUrl: status.target_url,
    createdAt: status.createdAt,
    description: status.description,
    isRequired: isRequired(status.context),
  }));

  const contexts = [...runs, ...statuses];
  return { oid: head.sha, statusCheckRollup: contexts.length > 0 ? { contexts } : null };
}
