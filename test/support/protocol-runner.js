import { until } from "./wait.js";

/**
 * A program written against the runner protocol, with the test in the place of the agent and of git.
 * It lets a test of the server decide exactly what a turn does, and when.
 */
export async function joinRunner(
  rondo,
  { name = "scripted", projects = null, node = null, ...announced } = {},
) {
  const invitation = await rondo.data("POST", "/runners/join-tokens", { projects, node });
  const { runner_id: id, token } = await rondo.data("POST", "/runner/join", {
    token: invitation.token,
    name,
  });
  const state = { protocol: 1, hostname: name, slots: 10, agents: ["claude-code"], ...announced };
  return resumeRunner(rondo, { id, name, token, state, running: [], leases: [] });
}

/** The same runner again, from what its `saved()` gave. It still holds its jobs, which `resumeJob` takes up. */
export async function resumeRunner(rondo, saved) {
  const { id, name, token, state, leases } = saved;
  const running = new Set(saved.running);
  const request = (method, path, body) => rondo.request(method, `/runner${path}`, body, { token });
  const data = (method, path, body) => rondo.data(method, `/runner${path}`, body, { token });

  async function sync(extra = {}) {
    const answer = await data("POST", "/sync", { ...state, running: [...running], finished: [], ...extra });
    for (const lease of answer.start.filter(({ job_id }) => !running.has(job_id))) {
      running.add(lease.job_id);
      leases.push(lease);
    }
    return answer;
  }

  async function release(jobId) {
    running.delete(jobId);
    await sync({ finished: [jobId] });
  }

  function jobOf(lease, spec, seq = 0) {
    const path = `/jobs/${lease.job_id}`;
    const report = (...bodies) =>
      data("POST", `${path}/reports`, { reports: bodies.map((body) => ({ seq: ++seq, body })) });
    const job = {
      ...lease,
      spec,
      prompt: spec.prompt,
      report,
      saved: () => ({ lease, spec, seq }),
      request: (method, suffix, body) => request(method, path + suffix, body),
      release: () => release(lease.job_id),
      deliver: () =>
        report(
          { type: "workspace", path: `/${name}/${lease.session_id}` },
          { type: "conversation", id: spec.conversation_id ?? `conversation-${lease.fence}` },
          { type: "delivered" },
        ),
      async finish(outcome) {
        await report({ type: "finished", outcome });
        await job.release();
      },
      complete: ({ head = "0".repeat(40), summary = "Done.", paths = ["a.js"], pushed = true } = {}) =>
        job.finish({ kind: "completed", summary, pushed, work: workOf(head, paths) }),
      fail: (fields = {}) =>
        job.finish({ kind: "failed", cause: "agent", exit_reason: "error", message: "It broke", ...fields }),
    };
    return job;
  }

  /** Begins the next job that has something to do, if one is leased now. */
  async function poll(sessionId) {
    await sync();
    const index = leases.findIndex((lease) => !sessionId || lease.session_id === sessionId);
    if (index < 0) return undefined;
    const [lease] = leases.splice(index, 1);
    const spec = await data("POST", `/jobs/${lease.job_id}/begin`);
    if (spec) return jobOf(lease, spec);
    await release(lease.job_id);
    return undefined;
  }

  async function nextJob(sessionId) {
    const what = async () =>
      `a job of ${sessionId ? JSON.stringify(await rondo.session(sessionId)) : "any session"}`;
    return until(what, () => poll(sessionId));
  }

  /** The next turn, with its prompt delivered. */
  async function nextTurn(sessionId) {
    const job = await nextJob(sessionId);
    await job.deliver();
    return job;
  }

  await sync();
  return {
    id,
    name,
    token,
    state,
    running,
    leases,
    request,
    sync,
    poll,
    nextJob,
    nextTurn,
    saved: () => ({ id, name, token, state, running: [...running], leases }),
    resumeJob: ({ lease, spec, seq }) => jobOf(lease, spec, seq),
  };
}

export function workOf(head, paths) {
  const files = paths.map((path) => ({ path, additions: 1, deletions: 0 }));
  return { head, commits: paths.length > 0 ? ["Change files"] : [], files, file_count: files.length };
}
