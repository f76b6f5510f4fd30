import { orchestratorView } from "../core/backlog/milestone/view.ts";
import type { Leased } from "../core/fleet/ticket.ts";
import type { IntakeView } from "../core/model/backlog/item.ts";
import type { OrchestratorView } from "../core/model/backlog/milestone.ts";
import { sessionView } from "../core/model/live/view.ts";
import type { Delivery, ReactionView } from "../core/model/project/project.ts";
import type { JobSpec } from "../core/model/protocol/job.ts";
import type { Handover, SessionView, SpawnRequest } from "../core/model/session/session.ts";
import type { CheckView, Diff } from "../core/model/session/work.ts";
import type { ProjectSettings } from "../core/model/settings/settings.ts";
import { checksOf } from "../core/purposes/change/checks.ts";
import { handover } from "../core/purposes/change/turn/begin.ts";
import type { CheckoutInput } from "../core/purposes/change/work/checkout.ts";
import { reactionViews } from "../core/session/reactions/view.ts";
import type { Command } from "../core/session/step/input.ts";
import { takeOnce } from "../durable/inbox.ts";
import { TracedObject } from "../durable/object.ts";
import type { LaneBacklog } from "../durable/outbox.ts";
import type { Env } from "../env.ts";
import { saveDiff } from "../store/files/diffs.ts";
import { putTranscriptChunk } from "../store/files/transcripts.ts";
import { begin } from "../telemetry/spans.ts";
import { changedIssue, type TrackerDelivery } from "../trackers/delivery.ts";
import { hearOfLink } from "./account-links.ts";
import { admitArrivals, finishImport, importState, requireArrived } from "./arrival.ts";
import { commandBacklog } from "./backlog-commands.ts";
import { handbackFor, holdsCheckout, locateWork } from "./checkouts.ts";
import { takeCue, takeCueSignedWith } from "./cues.ts";
import { meetDeadlines } from "./deadlines.ts";
import { exportState, moveAway, undoMove } from "./departure.ts";
import { digestShare } from "./digest-share.ts";
import { type Parts, performerFor } from "./effects.ts";
import { importFolders } from "./gh-worker.ts";
import { intakeView, noteIssueChange, requestSync, scheduleSync } from "./intake.ts";
import { fitOfPage } from "./issue-url.ts";
import { hearOfJob, type JobNews } from "./job-news.ts";
import {
  applyAsHolder,
  beginJob,
  clearPush,
  credentialsFor,
  heldSession,
  imageFor,
  type JobHolder,
  messagesFor,
  takeReports,
} from "./jobs.ts";
import type { Idempotency } from "./memory.ts";
import { reportOnIssue } from "./order/lookup.ts";
import { Pulls } from "./pulls.ts";
import { claims } from "./requests.ts";
import { commandRules, listRules } from "./rules.ts";
import { configureScans } from "./scan.ts";
import { listSchedules } from "./schedules/list.ts";
import { runSchedule } from "./schedules/start.ts";
import { configureSchedules } from "./schedules/states.ts";
import { adopt, type Requester, spawn } from "./spawning.ts";
import { Terminals } from "./terminals.ts";
import { shareIn } from "./tracker-updates.ts";
import { Writer } from "./writer.ts";

/** The session's id, and the session unless it has left the object. */
export interface Found {
  id: string;
  view: SessionView | null;
}

export interface ProjectVitals {
  isActive: boolean;
  outbox: LaneBacklog[];
  nextDeadlineAt: number | null;
  lastWebhookAt: number | null;
}

/** One per project. It holds the live sessions, and every change to them goes through it. */
export class Project extends TracedObject {
  readonly #writer: Writer;
  readonly #parts: Parts;

  readonly takeCue = this.#onWriter(takeCue);
  readonly takeCueSignedWith = this.#onWriter(takeCueSignedWith);
  readonly resumeScans = this.#onWriter(configureScans);
  readonly credentials = this.#onWriter(credentialsFor);
  readonly waitingMessages = this.#onWriter(messagesFor);
  readonly clearPush = this.#onWriter(clearPush);
  readonly locateWork = this.#onWriter(locateWork);
  readonly holdsCheckout = this.#onWriter(holdsCheckout);
  readonly handbackFor = this.#onWriter(handbackFor);
  readonly image = this.#onWriter(imageFor);
  readonly report = this.#onWriter(takeReports);
  readonly commandBacklog = this.#onWriter(commandBacklog);
  readonly listRules = this.#onWriter(listRules);
  readonly commandRules = this.#onWriter(commandRules);
  readonly importFolders = this.#onWriter(importFolders);
  readonly claims = this.#onWriter(claims);
  readonly hearOfLink = this.#onWriter(hearOfLink);
  readonly fitOfPage = this.#onWriter(fitOfPage);
  readonly shareIn = this.#onWriter(shareIn);
  readonly reportOnIssue = this.#onWriter(reportOnIssue);
  readonly schedules = this.#onWriter(listSchedules);
  readonly digestShare = this.#onWriter(digestShare);
  readonly moveAway = this.#onWriter(moveAway);
  readonly undoMove = this.#onWriter(undoMove);
  readonly exportState = this.#onWriter(exportState);
  readonly importState = this.#onWriter(importState);
  readonly finishImport = this.#onWriter(finishImport);

  constructor(state: DurableObjectState, env: Env) {
    super(state, env);
    const performer = performerFor(() => this.#parts);
    const writer = new Writer(state, env, performer);
    this.#writer = writer;
    this.#parts = { writer, pulls: new Pulls(writer), terminals: new Terminals(state, writer) };
    void state.blockConcurrencyWhile(() => writer.load()).then(() => writer.resume());
  }

  async configure(settings: ProjectSettings): Promise<void> {
    const writer = this.#writer;
    // A session from an earlier release is bound to where the project pointed until now.
    for (const id of writer.isActive ? writer.sessions.unbound() : []) writer.apply(id, { type: "tick" });
    const isNew = await writer.setSettings(settings);
    writer.isArchived = false;
    if (isNew) writer.memory.forgetAnswers();
    if (!writer.isActive) return;

    configureSchedules(writer);
    if (isNew) for (const id of writer.sessions.all()) writer.apply(id, { type: "configured" });
    await admitArrivals(writer);
    if (isNew) writer.backlog.revisit(false);
    configureScans(writer);
    scheduleSync(writer);
    writer.resume();
  }

  reseal(): Promise<boolean> {
    return this.#writer.sealedSettings.reseal();
  }

  /** It starts nothing new. Its live sessions run to their end. */
  archive(): void {
    this.#writer.isArchived = true;
    configureScans(this.#writer);
    if (this.#writer.isActive) scheduleSync(this.#writer);
    if (this.#writer.isActive) configureSchedules(this.#writer);
  }

  /** Answers once D1 has its decisions, which the caller may go on to answer. */
  async orchestrator(): Promise<OrchestratorView> {
    const view = orchestratorView(this.#writer.backlog.look());
    await this.#writer.recorded();
    return view;
  }

  /** With a request, it first begins a sync. */
  intake(request?: Parameters<typeof requestSync>[1]): IntakeView {
    if (request) requestSync(this.#writer, request);
    return intakeView(this.#writer);
  }

  async takeTrackerDelivery(delivery: TrackerDelivery): Promise<void> {
    const id = await changedIssue(delivery, this.#writer.settings.tracker_config);
    if (id !== null) noteIssueChange(this.#writer, id);
  }

  async spawn(request: SpawnRequest, requester: Requester): Promise<Found> {
    return this.#found(await spawn(this.#writer, request, requester));
  }

  async adopt(pull: string, requester: Requester): Promise<Found> {
    return this.#found(await adopt(this.#writer, pull, null, requester));
  }

  async runSchedule(name: string, requester: Requester): Promise<Found> {
    return this.#found(await runSchedule(this.#writer, name, requester));
  }

  async command(
    sessionId: string,
    command: Command | CheckoutInput,
    idempotency: Idempotency | null,
  ): Promise<Found & { isReplay: boolean }> {
    const { memory } = this.#writer;
    requireArrived(this.#writer, sessionId);
    const isReplay = memory.replay(idempotency) !== undefined;
    if (!isReplay) {
      this.#writer.apply(sessionId, command, () => {
        if (idempotency) memory.keepReceipt(idempotency.key, sessionId, idempotency.fingerprint);
      });
    }
    return { ...(await this.#found(sessionId)), isReplay };
  }

  handover(sessionId: string): Handover | null {
    const session = this.#writer.sessions.change(sessionId);
    return session && !session.end ? handover(session, this.#writer.settings) : null;
  }

  checks(sessionId: string): CheckView[] {
    const session = this.#writer.sessions.change(sessionId);
    return session && !session.end ? checksOf(session) : [];
  }

  reactions(): ReactionView[] {
    return reactionViews(this.#writer.settings);
  }

  vitals(): ProjectVitals {
    const { isActive, outbox, sessions, memory } = this.#writer;
    const times = { nextDeadlineAt: sessions.nextDueAt(), lastWebhookAt: memory.lastWebhookAt() };
    return { isActive, outbox: outbox.backlog(), ...times };
  }

  deliveries(): Delivery[] {
    return this.#writer.memory.deliveries();
  }

  hearOfJobs(news: JobNews[], ids?: number[]): void {
    const writer = this.#writer;
    takeOnce(writer.storage.kv, "organization", { tasks: news, ids }, (each) => hearOfJob(writer, each));
  }

  cueDependents(sessionIds: string[]): void {
    for (const sessionId of sessionIds) this.#writer.add({ type: "read_dependencies", sessionId });
  }

  async beginJob(holder: JobHolder, leased: Leased): Promise<JobSpec | null> {
    return this.#writer.hasMoved ? null : beginJob(this.#parts, holder, leased);
  }

  async appendTranscript(holder: JobHolder, chunk: number, lines: string): Promise<void> {
    const { id: sessionId, fence } = heldSession(this.#writer, holder);
    await putTranscriptChunk(this.#writer.store, { sessionId, fence, chunk }, lines);
    this.#parts.terminals.showOutput(sessionId);
  }

  storeDiff(holder: JobHolder, diff: Diff): Promise<void> {
    const writer = this.#writer;
    return saveDiff(writer.store, heldSession(writer, holder).id, diff);
  }

  /** The fence under which the latest checkpoint is stored. */
  latestCheckpoint(holder: JobHolder): number | null {
    return heldSession(this.#writer, holder).checkpoint;
  }

  noteCheckpoint(holder: JobHolder): void {
    applyAsHolder(this.#writer, holder, { type: "job_checkpoint", ...holder });
  }

  /** A socket cannot be handed over by RPC. The Worker has checked the caller, and says who it is in the query. */
  override fetch(request: Request): Response {
    const { viewer, recorded } = JSON.parse(new URL(request.url).searchParams.get("terminal") ?? "");
    return this.#parts.terminals.open(viewer, recorded, request.headers.get("sec-websocket-protocol"));
  }

  override webSocketMessage(socket: WebSocket, message: string | ArrayBuffer): Promise<void> {
    return begin({ name: "terminal message" }, () => this.#parts.terminals.onMessage(socket, message));
  }

  override webSocketClose(socket: WebSocket): void {
    socket.close();
  }

  /** It never throws: the platform gives up on an alarm that keeps failing. */
  override alarm(): void {
    const writer = this.#writer;
    writer.alarm.fired();
    if (writer.isActive) meetDeadlines(writer, Date.now());
    writer.resume();
  }

  /** Offers a function to the object's callers, who give every argument but the writer. */
  #onWriter<Args extends unknown[], Result>(
    call: (writer: Writer, ...args: Args) => Result,
  ): (...args: Args) => Result {
    return (...args) => call(this.#writer, ...args);
  }

  /** Answers once D1 has the change, so that the caller reads its own write. */
  async #found(id: string): Promise<Found> {
    const session = this.#writer.sessions.get(id);
    await this.#writer.recorded();
    return { id, view: session ? sessionView(session) : null };
  }
}
