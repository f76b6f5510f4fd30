export const NOW = 10_000_000;

export function runnerOf(id, fields) {
  const announced = {
    slots: 1,
    agents: ["claude-code"],
    labels: [],
    strays: [],
    lastSeenAt: NOW,
    leftAt: null,
  };
  const orders = { node: null, projects: null, draining: false, exitWhenIdle: false, parked: {} };
  return { id, name: id, ...announced, ...orders, ...fields };
}

export function entryOf(session_id, fields, held = null) {
  const job = {
    job_id: `app.${session_id}.2`,
    kind: "turn",
    project_id: "app",
    session_id,
    fence: 2,
    queuedAt: 0,
  };
  const needs = { agents: [{ name: "claude-code", onPath: true }], labels: [], node: null, maxRunning: null };
  const ticket = {
    ...job,
    ...needs,
    followUp: false,
    userId: null,
    home: null,
    portable: false,
    graceMs: 1000,
    ...fields,
  };
  return { ticket, lease: held, waiting: null };
}

export const queueOf = (runners, entries) => ({
  now: NOW,
  amnestyUntil: 0,
  servedAt: {},
  runners,
  entries,
  budgetRefusal: () => null,
});
