import { commitShape, eventCommitShape, links, repositoryShape, userShape } from "./repositories.js";

const ACTIONS_APP_ID = 15368;

export const isActions = (suite) => suite.app === "github-actions";

function appShape(repo, suite) {
  const bot = repo.site.accounts.named(`${suite.app}[bot]`);
  const url = `${repo.site.url}/apps/${suite.app}`;
  return {
    id: isActions(suite) ? ACTIONS_APP_ID : bot.id,
    node_id: `A_${bot.id}`,
    slug: suite.app,
    name: isActions(suite) ? "GitHub Actions" : suite.app,
    owner: userShape(repo.site, bot),
    description: null,
    external_url: url,
    html_url: url,
    created_at: repo.createdAt,
    updated_at: repo.createdAt,
    permissions: { checks: "write" },
    events: [],
  };
}

/** Pull requests from forks are left out, as on GitHub. */
function pullsOf(repo, suite) {
  const side = ({ ref, sha }) => ({ ref, sha, repo: { id: repo.id, url: repo.url, name: repo.name } });
  return repo.issues
    .filter(({ head, state }) => state === "open" && head && !head.fork && head.ref === suite.branch)
    .map(({ id, number, head, base }) => ({
      id,
      number,
      url: `${repo.url}/pulls/${number}`,
      head: side(head),
      base: side(base),
    }));
}

function runShape(repo, run) {
  const page = isActions(run.suite) ? `actions/runs/${run.suite.runId}/job` : "runs";
  return {
    id: run.id,
    node_id: run.nodeId,
    name: run.name,
    head_sha: run.suite.sha,
    status: run.status,
    conclusion: run.conclusion,
    started_at: run.createdAt,
    completed_at: run.completedAt ?? null,
    html_url: `${repo.htmlUrl}/${page}/${run.id}`,
  };
}

export function checkRunShape(repo, run) {
  const shape = runShape(repo, run);
  const url = `${repo.url}/check-runs/${run.id}`;
  const annotations = { annotations_count: run.annotations.length, annotations_url: `${url}/annotations` };
  return {
    ...shape,
    url,
    details_url: run.details_url ?? shape.html_url,
    external_id: "",
    output: { title: null, summary: null, text: null, ...run.output, ...annotations },
    check_suite: { id: run.suite.id },
    app: appShape(repo, run.suite),
    pull_requests: pullsOf(repo, run.suite),
  };
}

export function checkSuiteShape(repo, suite) {
  const url = `${repo.url}/check-suites/${suite.id}`;
  return {
    id: suite.id,
    node_id: suite.nodeId,
    url,
    check_runs_url: `${url}/check-runs`,
    head_branch: suite.branch,
    head_sha: suite.sha,
    head_commit: eventCommitShape(repo, suite.sha),
    before: repo.git.readCommit(suite.sha).parents[0] ?? null,
    after: suite.sha,
    status: suite.status,
    conclusion: suite.conclusion,
    pull_requests: pullsOf(repo, suite),
    app: appShape(repo, suite),
    latest_check_runs_count: new Set(
      repo.checkRuns.filter((run) => run.suite === suite).map(({ name }) => name),
    ).size,
    created_at: suite.createdAt,
    updated_at: suite.updatedAt,
  };
}

export function annotationShape(repo, run, { path = ".github", start_line = 1, ...rest }) {
  return {
    path,
    blob_href: `${repo.htmlUrl}/blob/${run.suite.sha}/${path}`,
    start_line,
    end_line: start_line,
    start_column: null,
    end_column: null,
    annotation_level: "failure",
    title: "",
    message: "",
    raw_details: "",
    ...rest,
  };
}

export function jobShape(repo, run) {
  const { suite, status, conclusion } = run;
  const done = { status: "completed", conclusion: "success" };
  const usual = [
    { name: "Set up job", ...done },
    { name: "Run actions/checkout@v4", ...done },
    { name: `Run ${run.job?.command.split("\n")[0] ?? run.name}`, status, conclusion },
  ];
  const steps = run.steps ?? (["in_progress", "completed"].includes(status) ? usual : []);
  const hasRunner = steps.length > 0;
  return {
    ...runShape(repo, run),
    url: `${repo.url}/actions/jobs/${run.id}`,
    check_run_url: `${repo.url}/check-runs/${run.id}`,
    run_id: suite.runId,
    run_url: `${repo.url}/actions/runs/${suite.runId}`,
    run_attempt: run.attempt,
    workflow_name: suite.workflow,
    head_branch: suite.branch,
    created_at: run.createdAt,
    steps: steps.map((step, index) => ({ number: index + 1, ...done, ...step })),
    labels: ["ubuntu-latest"],
    runner_id: hasRunner ? 1 : 0,
    runner_name: hasRunner ? "GitHub Actions 1" : "",
    runner_group_id: 0,
    runner_group_name: hasRunner ? "GitHub Actions" : "",
  };
}

export function workflowRunShape(repo, suite) {
  const url = `${repo.url}/actions/runs/${suite.runId}`;
  const {
    id,
    node_id,
    check_runs_url: _runs,
    app: _app,
    url: suiteUrl,
    ...shared
  } = checkSuiteShape(repo, suite);
  const { before: _before, after: _after, latest_check_runs_count: _count, ...fields } = shared;
  const siblings = repo.suites.filter(({ workflow }) => workflow === suite.workflow);
  return {
    ...fields,
    id: suite.runId,
    node_id: `WFR_${suite.runId}`,
    name: suite.workflow,
    display_title: suite.workflow,
    path: `.github/workflows/${suite.workflow.toLowerCase()}.yml`,
    event: suite.event ?? (suite.branch === repo.defaultBranch ? "push" : "pull_request"),
    workflow_id: siblings[0].id,
    run_number: siblings.indexOf(suite) + 1,
    run_attempt: suite.attempt,
    check_suite_id: id,
    check_suite_node_id: node_id,
    check_suite_url: suiteUrl,
    url,
    html_url: `${repo.htmlUrl}/actions/runs/${suite.runId}`,
    ...links(url, "jobs logs cancel rerun artifacts workflow"),
    repository: repositoryShape(repo),
    head_repository: repositoryShape(repo),
  };
}

export function statusShape(repo, { id, nodeId, sha, state, context, description, target_url, createdAt }) {
  const times = { created_at: createdAt, updated_at: createdAt };
  const url = `${repo.url}/statuses/${sha}`;
  return { id, node_id: nodeId, url, avatar_url: null, state, context, description, target_url, ...times };
}

export function statusPayload(repo, status) {
  const { sha } = status;
  const { url: _url, node_id: _nodeId, ...fields } = statusShape(repo, status);
  const branches = [...repo.branches]
    .filter(([, tip]) => tip === sha)
    .map(([name]) => ({
      name,
      commit: { sha, url: `${repo.url}/commits/${sha}` },
      protected: repo.rules.has(name),
    }));
  return { ...fields, sha, name: repo.fullName, commit: commitShape(repo, sha), branches };
}
