import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { ReportBody } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { type Environment, expandHome } from "../../system/environment.ts";
import { Groups } from "../../system/processes/groups.ts";
import { identify, type ProcessId } from "../../system/processes/identity.ts";
import { endTree } from "../../system/processes/tree.ts";
import type { AgentEvent, AgentHost, Launch } from "../agents/agent.ts";
import { type JobFolder, type Orders, OVER_BUDGET_SIGNAL, type SupervisorVerdict } from "../jobs/folder.ts";
import { Journal } from "../jobs/journal.ts";
import { Masker } from "../secrets/mask.ts";
import type { Pane } from "./pane.ts";

/** Starts a turn's processes, records them, and ends them. All that they say goes through it. */
export class TurnHost implements AgentHost {
  readonly env: Environment;
  readonly stopped: AbortSignal;
  readonly #folder: JobFolder;
  readonly #workspace: string;
  readonly #journal: Journal;
  readonly #pane: Pane | null;
  readonly #roots: ProcessId[] = [];
  readonly #groups = new Groups();
  #hasSettled = false;

  constructor(folder: JobFolder, orders: Orders, stopped: AbortSignal, pane: Pane | null) {
    this.env = orders.env;
    this.stopped = stopped;
    this.#folder = folder;
    this.#workspace = orders.workspace;
    this.#journal = new Journal(folder, orders.secrets);
    this.#pane = pane;
    pane?.listen((text) => this.report({ type: "message", text }));
    stopped.addEventListener("abort", () => void this.endProcesses());
  }

  start({ command, args, env }: Launch): ChildProcessWithoutNullStreams {
    this.stopped.throwIfAborted();
    const options = { cwd: this.#workspace, env: { ...this.env, ...env }, detached: true };
    const child = spawn(expandHome(command), args, options);
    if (child.pid !== undefined) {
      this.#groups.add(child);
      this.#record(child.pid).catch((error) =>
        this.notice(`A process was not recorded. ${errorMessage(error)}`),
      );
    }
    return child;
  }

  emit(event: AgentEvent): void {
    if (event.type === "usage") this.#hasSettled = event.settles === true;
    if (event.type !== "entry") {
      this.report(event);
      return;
    }
    const entry = this.#journal.entry(event);
    this.#pane?.show(entry);
  }

  report(body: ReportBody): void {
    this.#journal.report(body);
  }

  notice(text: string): void {
    this.emit({ type: "entry", kind: "notice", text });
  }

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

  maskStream(): (text: string) => string {
    return new Masker(this.#journal.secrets).stream();
  }

  /** Ends all that the turn has started so far, with whatever those have started. */
  async endProcesses(): Promise<void> {
    const groups = this.#groups.live;
    const left = await endTree({ roots: this.#roots, groups, marker: this.#folder.marker });
    if (left.length > 0) this.notice(`These processes could not be ended: ${left.join(", ")}`);
  }

  /** Writes the process to the job's folder, so that the runner can end it if this supervisor is killed. */
  async #record(pid: number): Promise<void> {
    const id = await identify(pid);
    if (!id) return;
    this.#roots.push(id);
    this.#folder.children.write(this.#roots);
  }
}
