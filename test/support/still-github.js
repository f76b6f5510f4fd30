import { createHash, createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { scmConfig, WEBHOOK_SECRET } from "./github-project.js";
import { until } from "./wait.js";

const REPOSITORY = { owner: "acme", name: "app", fullName: "acme/app" };
const BATCH = 20;
const PULL = /\/pulls\/(\d+)$/;

export const headOf = (number) => createHash("sha1").update(String(number)).digest("hex");

function pullOf(number) {
  return {
    number,
    html_url: `https://github.example/${REPOSITORY.fullName}/pull/${number}`,
    title: `Change ${number}`,
    state: "open",
    mergeable: true,
    head: { sha: headOf(number), ref: `change-${number}`, repo: { full_name: REPOSITORY.fullName } },
    base: { ref: "main" },
  };
}

function answerTo(path) {
  const [, number] = PULL.exec(path) ?? [];
  if (number) return pullOf(Number(number));
  if (path.endsWith("/check-runs"))
    return { check_runs: [{ id: 1, name: "test", status: "completed", conclusion: "success" }] };
  if (path.endsWith("/actions/runs")) return { workflow_runs: [] };
  if (path.endsWith("/status")) return { statuses: [] };
  return /\/acme\/app\/branches\//.test(path) ? {} : [];
}

/**
 * A GitHub on which every pull request is open and green, and stays so. It has no git behind it, so a thousand
 * pull requests cost it nothing. `project` is the settings of a project on its one repository.
 */
export async function startStillGitHub({ latencyMs = 0 } = {}) {
  const pullsRead = [];
  const server = createServer(async (request, response) => {
    if (PULL.test(request.url)) pullsRead.push(request.url);
    if (latencyMs > 0) await sleep(latencyMs);
    const headers = { etag: '"still"', "content-type": "application/json" };
    if (request.headers["if-none-match"] === headers.etag) return response.writeHead(304, headers).end();
    response.writeHead(200, headers).end(JSON.stringify(answerTo(request.url.split("?")[0])));
  });
  // Or the Worker could reuse a connection just as it is closed.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const apiUrl = `http://127.0.0.1:${server.address().port}`;

  return {
    pullsRead,
    project: (scm) => ({
      name: REPOSITORY.name,
      repo: `${apiUrl}/${REPOSITORY.fullName}.git`,
      scm_config: scmConfig({ apiUrl, token: "a-token-for-the-still-github" }, REPOSITORY, scm),
    }),
    stop() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

/** A signed delivery, as `{ method, headers, body }`. */
export function delivery(event, payload) {
  const body = JSON.stringify({
    ...payload,
    repository: { ...payload.repository, full_name: REPOSITORY.fullName },
  });
  const headers = {
    "content-type": "application/json",
    "x-github-event": event,
    "x-github-delivery": randomUUID(),
    "x-hub-signature-256": `sha256=${createHmac("sha256", WEBHOOK_SECRET).update(body).digest("hex")}`,
  };
  return { method: "POST", headers, body };
}

export async function deliver(project, event, payload) {
  const { headers, ...init } = delivery(event, payload);
  const response = await fetch(project.webhook_url, {
    ...init,
    headers: { ...headers, connection: "close" },
  });
  const said = await response.text();
  if (!response.ok) throw new Error(`The webhook got ${response.status}: ${said}`);
}

/** Makes the first `count` pull requests live sessions that wait for a reviewer. Resolves to their ids, in order. */
export async function adoptPulls(server, project, count) {
  const ids = [];
  const adopt = async (pr_number) =>
    (await server.data("POST", "/sessions/adopt", { project_id: project.id, pr_number })).id;
  while (ids.length < count) {
    const length = Math.min(BATCH, count - ids.length);
    ids.push(...(await Promise.all(Array.from({ length }, (_, index) => adopt(ids.length + index + 1)))));
    // Any webhook after the adoption stops the polling.
    await deliver(project, "ping", {});
    const newest = () => server.data("GET", `/sessions?project_id=${project.id}&limit=${length}`);
    await until("the first reads", async () =>
      (await newest()).every(({ status }) => status === "CiPassing"),
    );
  }
  return ids;
}
