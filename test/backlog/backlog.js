import { BLANK_FACTS } from "../../src/core/backlog/plans/lifecycle.ts";
import { until } from "../support/wait.js";

export const ASKS = ["review", "plan", "validate", "triage", "design", "ship"];

/** For an import, which gives a project without a tracker its work items. */
export const issueFolder = (fields = {}, plans = []) => ({
  issue: {
    ...{
      tracker: "github",
      id: "1",
      number: 1,
      repository: "acme/app",
      title: "One",
      body: "",
      state: "open",
    },
    ...{
      author: "",
      labels: [],
      assignees: [],
      milestone: null,
      url: "",
      created_at: "",
      updated_at: "",
      ...fields,
    },
  },
  plans,
});

export const planFile = (fields = {}) => ({
  name: "plan-20240101-000000",
  text: "Do it",
  metadata: {
    issue_number: 1,
    repository: "acme/app",
    created_at: "2024-01-01",
    status: "pending",
    ...BLANK_FACTS,
  },
  ...fields,
});

/** One project's backlog, over HTTP. */
export function backlogOf(rondo, name) {
  const get = (path) => rondo.data("GET", path);
  const list = (kind, all) => get(`/${kind}?project_id=${name}${all ? "&all=true" : ""}`);
  const backlog = {
    items: (all) => list("items", all),
    plans: (all) => list("plans", all),
    decisions: (all) => list("decisions", all),
    item: (key) => get(`/items/${key}?project_id=${name}`),
    plan: (id) => get(`/plans/${id}`),
    orchestrator: () => get(`/projects/${name}/orchestrator`),
    run: () => rondo.data("POST", `/projects/${name}/orchestrator/run`),
    approve: ({ id }, body = {}) => rondo.data("POST", `/decisions/${id}/approve`, body),
    reject: ({ id }, reason) => rondo.data("POST", `/decisions/${id}/reject`, { reason }),

    async sync(body = {}) {
      await rondo.data("POST", `/projects/${name}/intake`, body);
      return until("the sync's end", async () =>
        [await get(`/projects/${name}/intake`)].find(({ running }) => !running),
      );
    },

    /** Resolves to the first open decision of that kind for which `holds` does. */
    decision: (kind, holds = () => true) =>
      until(
        async () =>
          `a ${kind} in ${JSON.stringify([await backlog.orchestrator(), await backlog.items(true)])}`,
        async () => (await backlog.decisions()).find((each) => each.kind === kind && holds(each)),
      ),

    planIs: (id, status) =>
      until(
        async () => `${status} in ${JSON.stringify(await backlog.plan(id))}`,
        async () => [await backlog.plan(id)].find((plan) => plan.status === status),
      ),
  };
  return backlog;
}
