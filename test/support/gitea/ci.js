import { setMaxListeners } from "node:events";
import { runCiJob } from "../git-host/ci-job.js";
import { startRecordingServer } from "../recording-server.js";

const NO_COMMIT = /^0+$/;

/**
 * A small CI service. Gitea tells it of each push by webhook. It runs the command in a checkout of that commit and
 * posts commit statuses, whose link leads to the log as plain text.
 */
export async function startCi(repo, { name = "test", command }, folder) {
  const logs = new Map();
  const jobs = [];
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);

  async function build(sha) {
    const logPath = `/logs/${sha}`;
    if (logs.has(logPath)) return;
    logs.set(logPath, "The job is running.\n");
    const post = (state, description) =>
      repo.setStatus(sha, { context: name, state, description, target_url: server.url + logPath });

    await post("pending", "Running");
    const place = { barePath: repo.barePath, name: repo.name, sha, folder, stopping: stopper.signal };
    const { exitCode, log } = await runCiJob({ command }, place);
    if (stopper.signal.aborted) return;
    logs.set(logPath, log);
    await (exitCode === 0 ? post("success", "Passed") : post("failure", `Failed with exit code ${exitCode}`));
  }

  const server = await startRecordingServer((_request, { method, path, body }) => {
    if (method === "GET") return logs.has(path) ? { status: 200, body: logs.get(path) } : { status: 404 };
    if (!NO_COMMIT.test(body.after)) {
      jobs.push(build(body.after).catch((error) => console.error(`CI broke on ${body.after}:`, error)));
    }
    return { status: 202 };
  });
  await repo.setWebhook({ url: server.url, events: ["push"] });

  return {
    logsUrl: `${server.url}/logs`,
    async stop() {
      stopper.abort();
      await server.stop();
      await Promise.all(jobs);
    },
  };
}
