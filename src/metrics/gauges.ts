import type { BudgetStatus } from "../core/model/money/cost.ts";
import { formatUsd } from "../core/model/money/money.ts";
import { FINAL_STATUSES, isFinal, STATUSES, type Status } from "../core/model/status.ts";
import type { LaneBacklog } from "../durable/outbox.ts";
import { JOB_STATES } from "../organization/vitals.ts";
import { type Gauge, gauge, type Labels, type Sample } from "./exposition.ts";
import type { Readings } from "./readings.ts";

const LIVE_STATUSES = STATUSES.filter((status) => !isFinal(status));

/** 0 when there is nothing to be old, so that a series never goes missing. */
function ageSeconds({ now }: Readings, since: number | null | undefined): number {
  return Math.max(0, now - (since ?? now)) / 1000;
}

/** Samples for every project, also for one without rows. */
function byProject<Row extends { projectId: string }>(
  { projects }: Readings,
  rows: Row[],
  measure: (own: Row[]) => number | Sample[],
): Sample[] {
  const groups = Map.groupBy(rows, ({ projectId }) => projectId);
  return projects.flatMap(({ id: project }): Sample[] => {
    const measured = measure(groups.get(project) ?? []);
    if (typeof measured === "number") return [[{ project }, measured]];
    return measured.map(([labels, value]) => [{ project, ...labels }, value]);
  });
}

function total<Row>(rows: Row[], amount: (row: Row) => number): number {
  return rows.reduce((sum, row) => sum + amount(row), 0);
}

/** Makes gauges that each have one sample for every row. */
function gaugesOver<Row>(rows: [Labels, Row][]) {
  return (name: string, help: string, value: (row: Row) => number | string): Gauge => {
    const samples = rows.map(([labels, row]): Sample => [labels, value(row)]);
    return gauge(name, help, samples);
  };
}

function workGauges(readings: Readings): Gauge[] {
  const { sessions, decisions } = readings;
  const byStatus = (statuses: readonly Status[]): Sample[] =>
    byProject(readings, sessions, (own) =>
      statuses.map((status) => [{ status }, total(own, (row) => (row.status === status ? row.count : 0))]),
    );
  const live = sessions.filter(({ status }) => !isFinal(status));
  const waiting = byProject(readings, live, (own) => total(own, (row) => row.waiting));
  const open = byProject(readings, decisions, ([own]) => own?.count ?? 0);
  const oldest = byProject(readings, decisions, ([own]) =>
    ageSeconds(readings, own?.oldestAt ? Date.parse(own.oldestAt) : null),
  );
  return [
    gauge("sessions", "Live sessions.", byStatus(LIVE_STATUSES)),
    gauge("sessions_waiting", "Live sessions that wait for a person.", waiting),
    gauge("sessions_recently_ended", "Sessions that ended in the last hour.", byStatus(FINAL_STATUSES)),
    gauge("decisions_open", "Decisions that wait for an answer.", open),
    gauge("decision_oldest_age_seconds", "Age of the oldest open decision.", oldest),
  ];
}

function queueGauges(readings: Readings): Gauge[] {
  const { jobs } = readings.organization;
  const counts = byProject(readings, jobs, (own) =>
    JOB_STATES.map((state) => [{ state }, total(own, (job) => Number(job.state === state))]),
  );
  const waiting = jobs.filter(({ state }) => state !== "running");
  const oldest = byProject(readings, waiting, (own) =>
    own.reduce((age, { queuedAt }) => Math.max(age, ageSeconds(readings, queuedAt)), 0),
  );
  return [
    gauge("jobs", "Jobs that wait for a slot, that no runner can take, or that run.", counts),
    gauge("job_oldest_wait_seconds", "Time since the oldest job that is not running was queued.", oldest),
  ];
}

function runnerGauges({ organization: { runners } }: Readings): Gauge[] {
  const each = gaugesOver(runners.map((runner) => [{ runner: runner.name, runner_id: runner.id }, runner]));
  const online = runners.filter((runner) => runner.online);
  const free = total(online, ({ draining, slots, running }) => (draining ? 0 : Math.max(0, slots - running)));
  return [
    gauge("runners_online", "Runners that are connected.", [[{}, online.length]]),
    gauge("slots_free", "Free slots on runners that are connected and not draining.", [[{}, free]]),
    each("runner_online", "1 while the runner is connected.", (runner) => Number(runner.online)),
    each("runner_draining", "1 while the runner takes no new session.", (runner) => Number(runner.draining)),
    each("runner_slots", "Turns that the runner can run at once.", (runner) => runner.slots),
    each("runner_slots_used", "Turns that the runner holds.", (runner) => runner.running),
    each(
      "runner_agents_parked",
      "The runner's agents that wait for a usage limit to reset.",
      (runner) => Object.keys(runner.parked).length,
    ),
  ];
}

/** Of budgets that are alike but for the limit, the lowest binds. Prometheus would refuse two equal series. */
function bindingBudgets(budgets: BudgetStatus[]): [Labels, BudgetStatus][] {
  const binding = new Map<string, [Labels, BudgetStatus]>();
  for (const budget of budgets.toSorted((a, b) => Number(b.limit) - Number(a.limit))) {
    const { scope, project_id: project, period } = budget;
    const labels = { scope, ...(project && { project }), period };
    binding.set(JSON.stringify(labels), [labels, budget]);
  }
  return [...binding.values()];
}

function moneyGauges({ organization }: Readings): Gauge[] {
  const overall: Sample[] = [];
  const ofProjects: Sample[] = [];
  for (const { projectId: project, period, nanoUsd } of organization.spending) {
    if (project) ofProjects.push([{ project, period }, formatUsd(nanoUsd)]);
    else overall.push([{ period }, formatUsd(nanoUsd)]);
  }
  const each = gaugesOver(bindingBudgets(organization.budgets));
  return [
    gauge("spent_usd", "All spending in this day or month, in UTC.", overall),
    gauge("project_spent_usd", "A project's spending in this day or month.", ofProjects),
    each("budget_limit_usd", "A budget's limit.", (budget) => budget.limit),
    each("budget_used_usd", "What counts against a budget.", (budget) => budget.used),
  ];
}

function outboxGauges(readings: Readings): Gauge[] {
  const outboxes: [Labels, LaneBacklog[]][] = [[{}, readings.organization.outbox]];
  for (const { id, vitals } of readings.projects) if (vitals) outboxes.push([{ project: id }, vitals.outbox]);
  const each = gaugesOver(
    outboxes.flatMap(([labels, lanes]) =>
      lanes.map((lane): [Labels, LaneBacklog] => [{ ...labels, lane: lane.kind }, lane]),
    ),
  );
  return [
    each("outbox_tasks", "Effects that are not yet done.", (lane) => lane.tasks),
    each(
      "outbox_failing_tasks",
      "Effects that have failed, and will be tried again.",
      (lane) => lane.failing,
    ),
    each("outbox_oldest_age_seconds", "Age of the oldest effect that is not yet done.", (lane) =>
      ageSeconds(readings, lane.oldestAt),
    ),
  ];
}

function projectGauges(readings: Readings): Gauge[] {
  const up: Sample[] = [];
  const late: Sample[] = [];
  const heard: Sample[] = [];
  for (const { id: project, vitals } of readings.projects) {
    up.push([{ project }, Number(vitals?.isActive ?? false)]);
    if (vitals) late.push([{ project }, ageSeconds(readings, vitals.nextDeadlineAt)]);
    if (vitals?.lastWebhookAt) heard.push([{ project }, vitals.lastWebhookAt / 1000]);
  }
  return [
    gauge("project_up", "0 when the project does not answer, has moved, or cannot open its settings.", up),
    gauge("deadline_overdue_seconds", "How late the project's earliest deadline is.", late),
    gauge("last_webhook_timestamp_seconds", "When the project's last webhook from its forge came.", heard),
  ];
}

export function gaugesOf(readings: Readings): Gauge[] {
  const groups = [workGauges, queueGauges, runnerGauges, moneyGauges, outboxGauges, projectGauges];
  return groups.flatMap((group) => group(readings));
}
