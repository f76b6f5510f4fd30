import { answerIfOutdated, type Runner, runnerView, setPersonal } from "../core/fleet/runner.ts";
import type { Leased } from "../core/fleet/ticket.ts";
import type { RondoEvent } from "../core/model/event/event.ts";
import { type Spender, statusOf } from "../core/model/money/budget.ts";
import type { BudgetStatus } from "../core/model/money/cost.ts";
import type { Pause } from "../core/model/project/pause.ts";
import type { RunnerChange, RunnerView } from "../core/model/protocol/fleet.ts";
import type { SyncAnswer, SyncRequest } from "../core/model/protocol/runner.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { SessionView } from "../core/model/session/session.ts";
import type { Budget, Price } from "../core/model/settings/policies/budgets.ts";
import type { Retention } from "../core/model/settings/policies/retention.ts";
import type { Notifier } from "../core/model/settings/services/notifiers.ts";
import type { Notification } from "../core/session/step/effect.ts";
import { Alarm } from "../durable/alarm.ts";
import { takeOnce } from "../durable/inbox.ts";
import { migrate, objectName } from "../durable/migrate.ts";
import { TracedObject } from "../durable/object.ts";
import { Outbox, type TaskRoute } from "../durable/outbox.ts";
import { projectObject } from "../durable/remote.ts";
import { SealedValue } from "../durable/sealed-value.ts";
import { acceptSocket, openSockets } from "../durable/socket.ts";
import type { Env } from "../env.ts";
import type { JobNews } from "../project/job-news.ts";
import { type Store, storeOf } from "../store/database.ts";
import { dailySpending } from "../store/ledger/ledger.ts";
import { writeRecord } from "../store/record/record.ts";
import { Budgets, type Charge } from "./budgets.ts";
import { Desktop } from "./desktop.ts";
import { Digests, type DigestTask, digestRoute } from "./digests.ts";
import { Dispatcher, type QueueChange } from "./dispatcher.ts";
import { Pauses } from "./pauses.ts";
import { type NewRunner, Roster } from "./roster.ts";
import { Sweeper } from "./sweeper.ts";
import { MIGRATIONS } from "./tables.ts";
import { jobVitals, moneyVitals, type OrganizationVitals } from "./vitals.ts";

type OrganizationTask =
  { projectId: string; news: JobNews } | { event: RondoEvent } | { sweep: true } | DigestTask;

function routeOf(task: OrganizationTask): TaskRoute {
  if ("sweep" in task) return { lane: "sweep", key: "step" };
  if ("digest" in task) return digestRoute(task);
  return { lane: "event" in task ? "record" : `project:${task.projectId}`, batch: 100 };
}

const FEED = "feed";

/** One per organization: its runners, the job queue, the budgets and the live feed. */
export class Organization extends TracedObject {
  readonly #store: Store;
  readonly #alarm: Alarm;
  readonly #outbox: Outbox<OrganizationTask>;
  readonly #roster: Roster;
  readonly #dispatcher: Dispatcher;
  readonly #desktop: Desktop;
  readonly #budgets: Budgets;
  readonly #sweeper: Sweeper;
  readonly #pauses: Pauses;
  readonly #digests: Digests;
  readonly #notifiers: SealedValue<Notifier[]>;

  constructor(state: DurableObjectState, env: Env) {
    super(state, env);
    const { storage } = state;
    migrate(storage, MIGRATIONS);
    this.#store = storeOf(env, objectName(state));
    this.#alarm = new Alarm(storage);
    this.#outbox = new Outbox<OrganizationTask>(storage.sql, {
      route: routeOf,
      perform: (tasks, ids) => this.#perform(tasks, ids),
      giveUp: (task, error) => {
        if ("digest" in task)
          this.#change(() => this.#outbox.add({ event: this.#digests.giveUp(task, error) }));
      },
      settled: () => this.#arm(),
    });
    this.#roster = new Roster(state, (event) => this.#outbox.add({ event }));
    this.#desktop = new Desktop(storage.sql);
    this.#budgets = new Budgets(storage);
    this.#sweeper = new Sweeper(this.#store, storage);
    this.#pauses = new Pauses(storage.kv);
    this.#digests = new Digests(this.#store, storage);
    this.#notifiers = new SealedValue(env, storage, "notifiers");
    this.#dispatcher = new Dispatcher(storage, this.#roster.runners, this.#budgets, (projectId, news) => {
      this.#outbox.add({ projectId, news });
    });
    void state.blockConcurrencyWhile(() => this.#alarm.load()).then(() => this.#resume());
  }

  setNotifiers(notifiers: Notifier[]): Promise<void> {
    return this.#notifiers.write(notifiers);
  }

  async notifiers(): Promise<Notifier[]> {
    return (await this.#notifiers.read()) ?? [];
  }

  reseal(): Promise<boolean> {
    return this.#notifiers.reseal();
  }

  setBudgets(budgets: Budget[], prices: Record<string, Price>): void {
    this.#change(() => {
      this.#budgets.all = budgets;
      this.ctx.storage.kv.put("prices", prices);
    });
  }

  setRetention(retention: Retention): void {
    this.#sweeper.configure(retention);
    this.#arm();
  }

  pauses(): Pause[] {
    return this.#pauses.all;
  }

  /** Answers once the projects have it. One that cannot be reached gets it from the outbox later. */
  async setPause(pause: Omit<Pause, "since">, isPaused: boolean, projectIds: string[]): Promise<Pause[]> {
    const event = this.#pauses.set(pause, isPaused);
    if (event) this.#outbox.add({ event });
    await this.tellOfPauses(projectIds);
    return this.pauses();
  }

  /** For a restored backup. */
  takeInPauses(pauses: Pause[], projectIds: string[]): Promise<void> {
    this.#pauses.takeIn(pauses);
    return this.tellOfPauses(projectIds);
  }

  async tellOfPauses(projectIds: string[]): Promise<void> {
    this.#change(() => {
      for (const projectId of projectIds)
        this.#outbox.add({ projectId, news: { type: "paused", pause: this.#pauses.on(projectId) } });
    });
    await Promise.all(projectIds.map((id) => this.#outbox.flushed(`project:${id}`)));
  }

  setDigest(...settings: Parameters<Digests["configure"]>): void {
    this.#digests.configure(...settings);
    this.#arm();
  }

  digestMarks(): Record<string, number> {
    return this.#digests.marks();
  }

  dashboardUrl(): string | null {
    return this.#digests.dashboardUrl;
  }

  prices(): Record<string, Price> {
    return this.ctx.storage.kv.get("prices") ?? {};
  }

  /** Returns why the spender may not go on, or null. Any alert goes out through the project `herald`. */
  chargeOutsideSession(charge: Charge, herald: string | null): string | null {
    return this.#change(() => {
      for (const alert of this.#budgets.charge(charge)) {
        const news = { type: "budget_alert", sessionId: charge.session_id, alert } as const;
        if (herald) this.#outbox.add({ projectId: herald, news });
      }
      return this.#budgets.refusal(charge);
    });
  }

  /** Without a spender: every budget. */
  checkBudgets(spender: Spender | null, amountNanoUsd: number): BudgetStatus[] {
    const budgets = this.#budgets;
    const nobody = { project_id: null, session_id: null };
    const standings = spender ? budgets.standings(spender) : budgets.standings(nobody, budgets.all);
    return standings.map((standing) => statusOf(standing, amountNanoUsd, Date.now()));
  }

  budgetRefusal(spender: Spender): string | null {
    return this.#budgets.refusal(spender);
  }

  /** For a ledger and sessions that have come from elsewhere. No turn may be running. */
  async takeInHistory(digestMarks: Record<string, number> = {}): Promise<void> {
    this.#digests.takeInMarks(digestMarks);
    this.#sweeper.rewind();
    const spending = await dailySpending(this.#store);
    this.#change(() => this.#budgets.replace(spending));
  }

  addRunner(runner: NewRunner): void {
    this.#change(() => this.#roster.add(runner));
  }

  runners(): RunnerView[] {
    return this.#change(() => this.#roster.runners.all().map((runner) => this.#view(runner)));
  }

  vitals(projectIds: string[]): OrganizationVitals {
    const [runners, jobs] = [this.runners(), jobVitals(this.#dispatcher.jobs.all())];
    return { runners, jobs, outbox: this.#outbox.backlog(), ...moneyVitals(this.#budgets, projectIds) };
  }

  changeRunner(key: string, change: RunnerChange): RunnerView {
    return this.#withRunner(key, (runner) => {
      runner.draining = change.draining ?? runner.draining;
      runner.exitWhenIdle = change.exit_when_idle ?? runner.exitWhenIdle;
      if (change.projects !== undefined) runner.projects = change.projects;
      this.#roster.nudge(runner.id);
    });
  }

  setRunnerPersonal(key: string, userId: string, personal: boolean): RunnerView {
    return this.#withRunner(key, (runner) => setPersonal(runner, userId, personal));
  }

  checkRunner(key: string): RunnerView {
    return this.#withRunner(key, (runner) => {
      const state = this.#view(runner).online ? "healthy" : "away";
      this.#roster.announce("NodeHealthCheck", runner, `Runner ${runner.name} is ${state}`);
    });
  }

  revokeRunner(key: string): RunnerView {
    return this.#withRunner(key, (runner) => this.#roster.remove(runner));
  }

  sync(runnerId: string, request: SyncRequest): SyncAnswer {
    return this.#change(() => {
      const runner = this.#roster.runners.rows.get(runnerId);
      if (!runner) throw new Refusal(401, "This runner has been revoked");
      const outdated = answerIfOutdated(runner, request);
      if (outdated) return outdated;
      this.#roster.heard(runner, request);
      const notifications = this.#desktop.sync(runnerId, request.shown);
      return {
        ...this.#dispatcher.sync(runner, request),
        notifications,
        exit_when_idle: runner.exitWhenIdle,
      };
    }, runnerId);
  }

  beginJob(runnerId: string, jobId: string): Leased | null {
    return this.#change(() => this.#dispatcher.begin(runnerId, jobId));
  }

  changeQueue(tasks: QueueChange[], from?: { projectId: string; ids: number[] }): void {
    this.#change(() => {
      takeOnce(this.ctx.storage.kv, `project:${from?.projectId}`, { tasks, ids: from?.ids }, (change) => {
        this.#dispatcher.change(change);
        const holder = "jobId" in change && this.#dispatcher.jobs.rows.get(change.jobId)?.lease;
        if (holder) this.#roster.nudge(holder.runnerId);
      });
    });
  }

  showOnDesktop(userId: string | null, notification: Notification): void {
    this.#change(() => {
      for (const { id } of this.#desktop.add(this.#roster.runners.all(), userId, notification))
        this.#roster.nudge(id);
    });
  }

  /** Tells the event streams that D1 has news, and which sessions changed. */
  publish(sessions: SessionView[]): void {
    for (const socket of openSockets(this.ctx, FEED)) socket.send(JSON.stringify(sessions));
  }

  /** A socket cannot be handed over by RPC. The Worker has checked the caller. */
  override fetch(request: Request): Response {
    const runnerId = new URL(request.url).searchParams.get("runner");
    return runnerId ? this.#roster.connect(runnerId) : acceptSocket(this.ctx, [FEED]).response;
  }

  override webSocketMessage(socket: WebSocket): void {
    socket.close(1003, "This socket takes only pings");
  }

  override webSocketClose(socket: WebSocket, code: number): void {
    this.#change(() => this.#roster.disconnected(socket, code));
    socket.close();
  }

  override webSocketError(socket: WebSocket): void {
    this.#change(() => this.#roster.disconnected(socket, 1006));
  }

  override alarm(): void {
    this.#alarm.fired();
    try {
      this.#change(() => {
        if (this.#sweeper.claimStep()) this.#outbox.add({ sweep: true });
        for (const task of this.#digests.claimDue()) this.#outbox.add(task);
      });
    } finally {
      this.#resume();
    }
  }

  /** Makes a change, works out what follows for the queue, and commits both. */
  #change<Result>(change: () => Result, syncing?: string): Result {
    const tables = [this.#roster.runners, this.#dispatcher.jobs, this.#desktop.notices];
    try {
      return this.ctx.storage.transactionSync(() => {
        this.#roster.readPings();
        const result = change();
        this.#roster.announceChanges();
        // The runner that is syncing has been given all that it can take. A nudge would only bring it back.
        for (const id of this.#dispatcher.review()) if (id !== syncing) this.#roster.nudge(id);
        for (const table of tables) table.save();
        return result;
      });
    } catch (error) {
      for (const table of [...tables, this.#budgets]) table.load();
      throw error;
    } finally {
      this.#outbox.send();
      this.#arm();
    }
  }

  #withRunner(key: string, change: (runner: Runner) => void): RunnerView {
    return this.#change(() => {
      const runner = this.#roster.find(key);
      change(runner);
      return this.#view(runner);
    });
  }

  #view(runner: Runner): RunnerView {
    return runnerView(runner, this.#dispatcher.turnsOn(runner.id), Date.now());
  }

  async #perform(tasks: [OrganizationTask, ...OrganizationTask[]], ids: number[]): Promise<void> {
    const [first] = tasks;
    if ("sweep" in first) return this.#sweeper.step();
    if ("digest" in first) return this.#digests.send(first, await this.notifiers(), this.pauses());
    if ("projectId" in first) {
      const news = tasks.flatMap((task) => ("news" in task ? task.news : []));
      return projectObject(this.env, this.#store.organizationId, first.projectId).hearOfJobs(news, ids);
    }
    const events = tasks.flatMap((task) => ("event" in task ? task.event : []));
    this.publish(await writeRecord(this.#store, [{ session: null, events, messages: [] }]));
  }

  #resume(): void {
    this.#outbox.sendAll();
    this.#arm();
  }

  #arm(): void {
    this.#alarm.armForEarliest(
      this.#dispatcher.nextReviewAt(),
      this.#outbox.nextDueAt(),
      this.#sweeper.dueAt,
      this.#digests.dueAt,
    );
  }
}
