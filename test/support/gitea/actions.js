import { until } from "../wait.js";

const LABEL = "scripted";

/** A workflow with one job, for `.gitea/workflows/`. Gitea reports it as the check `ci / unit (pull_request)`. */
export const WORKFLOW = `name: ci
on: pull_request
jobs:
  unit:
    runs-on: ${LABEL}
    steps:
      - run: npm test
`;

/**
 * Registers a runner of Gitea Actions for one repository. It speaks the real runner's protocol, and the test says how
 * each job ends. conda-forge and Debian have no real runner.
 */
export async function joinActions(repo, url) {
  const identity = {};

  async function call(method, message) {
    const answer = await fetch(`${url}/api/actions/runner.v1.RunnerService/${method}`, {
      method: "POST",
      headers: { "content-type": "application/json", ...identity },
      body: JSON.stringify(message),
    });
    if (!answer.ok) throw new Error(`Gitea answered ${method} with ${answer.status}: ${await answer.text()}`);
    return answer.json();
  }

  const { token } = await repo.api("admin", "POST", "/actions/runners/registration-token");
  const { runner } = await call("Register", { name: repo.name, token, labels: [LABEL] });
  Object.assign(identity, { "x-runner-uuid": runner.uuid, "x-runner-token": runner.token });

  return {
    /** Takes the next job, and ends it as a `SUCCESS` or a `FAILURE` with this log. */
    async finishJob(result, log = "Done") {
      const { id } = await until("a job of Gitea Actions", async () => (await call("FetchTask", {})).task);
      const time = new Date().toISOString();
      const rows = log.split("\n").map((content) => ({ time, content }));
      await call("UpdateLog", { taskId: id, index: 0, rows, noMore: true });
      await call("UpdateTask", { state: { id, result: `RESULT_${result}`, stoppedAt: time } });
    },
  };
}
