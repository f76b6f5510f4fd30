import type { ChildProcess, ChildProcessWithoutNullStreams } from "node:child_process";
import type { ReportBody } from "../../src/core/model/protocol/report.ts";
import type { SessionService } from "../../src/core/model/settings/policies/environment.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import type { Environment } from "../../system/environment.ts";
import { Groups } from "../../system/processes/groups.ts";
import { identify, type ProcessId } from "../../system/processes/identity.ts";
import { endTree } from "../../system/processes/tree.ts";
import type { AgentEvent, AgentHost, Launch } from "../agents/agent.ts";
import { type JobFolder, type Orders, OVER_BUDGET_SIGNAL, type SupervisorVerdict } from "../jobs/folder.ts";
import { Journal } from "../jobs/journal.ts";
import { Masker } from "../secrets/mask.ts";
import type { Launcher } from "../surroundings/launcher.ts";
import { Services } from "../surroundings/services.ts";
import { Mailbox } from "./mailbox.ts";
import type { Pane } from "./pane.ts";

/** Starts a turn's processes, records them, and ends them. All that they say goes through it. */
export class TurnHost implements AgentHost {
  readonly stopped: AbortSignal;
  readonly mailbox: Mailbox;
  readonly #folder: JobFolder;
  readonly #journal: Journal;
  readonly #pane: Pane | null;
  readonly #roots: ProcessId[] = [];
  /** With those of the services, which the turn's own ending spares. */
  readonly #recorded: ProcessId[] = [];
  readonly #groups = new Groups();
  #hasSettled = false;
  #launcher: Launcher | null = null;

  constructor(folder: JobFolder, orders: Orders, stopped: AbortSignal, pane: Pane | null) {
    this.stopped = stopped;
    this.mailbox = new Mailbox(folder);
    this.#folder = folder;
    this.#journal = new Journal(folder, orders.secrets);
    this.#pane = pane;
    pane?.listen((text) => this.report({ type: "message", text }));
    stopped.addEventListener("abort", () => void this.endProcesses());
  }

  get launcher(): Launcher {
    if (!this.#launcher) throw new Error("The job has no way to start programs yet");
    return this.#launcher;
  }

  get env(): Environment {
    return this.launcher.env;
  }

  get secrets(): string[] {
    return this.#journal.secrets;
  }

  get isSandboxed(): boolean {
    return this.launcher.isSandboxed;
  }

  /** Starts programs through the launcher for as long as `work` lasts, and ends them all after it. */
  async using<Result>(launcher: Launcher, work: () => Promise<Result>): Promise<Result> {
    this.#launcher = launcher;
    this.#journal.addSecrets(launcher.secrets);
    try {
      return await work();
    } finally {
      await this.endProcesses();
      launcher.close();
    }
  }

  start(launch: Launch): ChildProcessWithoutNullStreams {
    this.stopped.throwIfAborted();
    const child = this.launcher.start(launch);
    this.#groups.add(child);
    this.#record(child, this.#roots);
    return child as ChildProcessWithoutNullStreams;
  }

  services(services: SessionService[]): Services {
    return new Services(services, {
      launcher: this.launcher,
      mark: this.#folder.serviceMark,
      stopped: this.stopped,
      notice: this.notice,
      waiting: (detail) => this.report({ type: "activity", activity: "Active", detail }),
      maskStream: () => this.maskStream(),
      onStart: (child) => this.#record(child, []),
    });
  }

  emit(event: AgentEvent): void {
    if (event.type === "usage") this.#hasSettled = event.settles === true;
    if (event.type !== "entry") {
      this.report(event);
      return;
    }
    const entry = this.#journal.entry(event);
    this.#pane?.show(entry);
    if (["output", "tool_result", "error"].includes(event.kind)) this.#launcher?.observe(event.text);
  }

  report(body: ReportBody): void {
    this.#journal.report(body);
  }

  readonly notice = (text: string): void => this.emit({ type: "entry", kind: "notice", text });

  /** Null when a spent budget has ended the agent. One that has named its turn's whole cost is left to finish. */
  async withinBudget<Result>(runAgent: () => Promise<Result>): Promise<Result | null> {
    let isCutOff = false;
    const cutOff = (): void => {
      if (isCutOff || this.#hasSettled) return;
      isCutOff = true;
      void this.endProcesses();
    };
    if (this.#folder.overBudget.read()) return null;
    process.on(OVER_BUDGET_SIGNAL, cutOff);
    const result = await runAgent().finally(() => process.off(OVER_BUDGET_SIGNAL, cutOff));
    return isCutOff ? null : result;
  }

  masked(verdict: SupervisorVerdict): SupervisorVerdict {
    return this.#journal.masked(verdict);
  }

  readonly mask = (text: string): string => this.#journal.mask(text);

  maskStream(): (text: string) => string {
    return new Masker(this.#journal.secrets).stream();
  }

  /** Ends all that the turn has started so far, with whatever those have started. */
  async endProcesses(): Promise<void> {
    const groups = this.#groups.live;
    const left = await endTree({ roots: this.#roots, groups, markers: [this.#folder.marker] });
    if (left.length > 0) this.notice(`These processes could not be ended: ${left.join(", ")}`);
  }

  /** Writes the process to the job's folder, so that the runner can end it if this supervisor is killed. */
  #record({ pid }: ChildProcess, roots: ProcessId[]): void {
    const record = async (): Promise<void> => {
      const id = pid === undefined ? null : await identify(pid);
      if (!id) return;
      roots.push(id);
      this.#recorded.push(id);
      this.#folder.children.write(this.#recorded);
    };
    record().catch((error) => this.notice(`A process was not recorded. ${errorMessage(error)}`));
  }
}
