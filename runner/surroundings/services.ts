/** Runs a project's services, such as a database, for as long as a turn or a takeover lasts. */
import type { ChildProcess } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import type { SessionService } from "../../src/core/model/settings/policies/environment.ts";
import { Groups } from "../../system/processes/groups.ts";
import { endTree } from "../../system/processes/tree.ts";
import { JOB_VARIABLE } from "../jobs/folder.ts";
import type { Launcher } from "./launcher.ts";
import { ServiceLog } from "./service-log.ts";

const POLL_MS = { first: 50, most: 1000 };
/** A service with no probe counts as ready if it still runs after this long. */
const UNPROBED_MS = 300;
/** Output that is still on its way when a program has exited. */
const DRAIN_MS = 100;

export interface ServiceHost {
  launcher: Launcher;
  /** The value of the job's variable in the services, by which their processes are told from the turn's. */
  mark: string;
  stopped: AbortSignal;
  notice(text: string): void;
  /** Called again and again while a service starts. */
  waiting(detail: string): void;
  maskStream(): (text: string) => string;
  onStart(child: ChildProcess): void;
}

/** A shell command that is running, or has ended. */
class Running {
  /** How it has ended, in words. Null while it runs. */
  ending: string | null = null;
  hasPassed = false;
  /** Its probe has never passed, though it may still run. */
  isUnready = false;
  readonly ended: Promise<void>;

  constructor(child: ChildProcess, onOutput: (text: string) => void) {
    child.stdin?.destroy();
    for (const stream of [child.stdout, child.stderr]) stream?.setEncoding("utf8").on("data", onOutput);
    this.ended = new Promise((resolve) => {
      const end = (ending: string): void => {
        this.ending ??= ending;
        resolve();
      };
      child.on("error", ({ message }) => end(`could not start: ${message}`));
      child.on("exit", (code, signal) => {
        this.hasPassed = code === 0;
        end(signal ? `was ended by ${signal}` : `exited with code ${code}`);
      });
    });
  }

  /** One that exits with 0 has put its server in the background. */
  get hasFailed(): boolean {
    return this.ending !== null && !this.hasPassed;
  }
}

export class Services {
  readonly #services: SessionService[];
  readonly #host: ServiceHost;
  readonly #groups = new Groups();
  readonly #started = new Map<string, { running: Running; log: ServiceLog }>();

  constructor(services: SessionService[], host: ServiceHost) {
    this.#services = services;
    this.#host = host;
  }

  get isEmpty(): boolean {
    return this.#services.length === 0;
  }

  /** Starts those that do not run, in their order. Resolves to why one is not ready, or null. */
  async start(): Promise<string | null> {
    for (const service of this.#services) {
      const earlier = this.#started.get(service.name);
      if (earlier?.running.isUnready) return this.stop().then(() => this.start());
      if (earlier && (await this.#isUp(service, earlier.running))) continue;
      if (earlier)
        this.#tell(
          `The service ${service.name} ${earlier.running.ending}, and is started again`,
          earlier.log,
        );
      const fault = await this.#start(service);
      if (fault) return fault;
    }
    return null;
  }

  async stop(): Promise<void> {
    if (this.#started.size === 0) return;
    await endTree({ roots: [], groups: this.#groups.live, markers: [`${JOB_VARIABLE}=${this.#host.mark}`] });
    for (const [name, { log }] of this.#started)
      if (log.tail) this.#tell(`The service ${name} has stopped`, log);
    this.#started.clear();
  }

  #tell(text: string, { path, tail }: ServiceLog): void {
    this.#host.notice(tail ? `${text}. The end of ${path}:\n${tail}` : text);
  }

  #run(line: string, onOutput: (text: string) => void): Running {
    const { launcher, mark, stopped } = this.#host;
    stopped.throwIfAborted();
    const child = launcher.start({ command: "sh", args: ["-c", line], env: { [JOB_VARIABLE]: mark } });
    this.#groups.add(child);
    this.#host.onStart(child);
    return new Running(child, onOutput);
  }

  /** A server that has gone to the background can be asked only through its probe. */
  async #isUp({ ready, timeout }: SessionService, running: Running): Promise<boolean> {
    if (!running.hasPassed || !ready) return !running.hasFailed;
    const probe = this.#run(ready, () => undefined);
    await Promise.race([
      probe.ended,
      sleep(Math.min(timeout * 1000, 2 ** 31 - 1), undefined, { ref: false }),
    ]);
    return probe.hasPassed;
  }

  async #start(service: SessionService): Promise<string | null> {
    const { name, command } = service;
    const { launcher } = this.#host;
    const log = new ServiceLog(launcher.env.RONDO_LOGS ?? "", name, this.#host.maskStream());
    this.#host.notice(`Starting the service ${name}: ${command}`);
    const running = this.#run(command, log.write);
    this.#started.set(name, { running, log });

    const fault = await this.#untilReady(service, running);
    if (fault === null) return null;
    running.isUnready = true;
    await sleep(DRAIN_MS);
    launcher.observe(log.tail);
    const output = log.tail ? `The end of ${log.path}:\n${log.tail}` : "The service printed nothing.";
    return [`The service ${name} did not start: ${fault}`, output, ...launcher.refusals].join("\n");
  }

  async #untilReady({ name, ready, timeout }: SessionService, running: Running): Promise<string | null> {
    const deadline = performance.now() + timeout * 1000;
    const pause = (ms: number, ...ends: Running[]): Promise<void> =>
      Promise.race([sleep(ms, undefined, { signal: this.#host.stopped }), ...ends.map(({ ended }) => ended)]);
    const failure = (): string | null => (running.hasFailed ? `its command ${running.ending}.` : null);
    if (!ready) return pause(UNPROBED_MS, running).then(failure);

    let said = "";
    for (
      let pauseMs = POLL_MS.first;
      performance.now() < deadline;
      pauseMs = Math.min(pauseMs * 1.5, POLL_MS.most)
    ) {
      let output = "";
      const mask = this.#host.maskStream();
      const probe = this.#run(ready, (text) => {
        output = (output + mask(text)).slice(-1000);
      });
      while (probe.ending === null && !running.hasFailed && performance.now() < deadline) {
        this.#host.waiting(`Starting the service ${name}`);
        await pause(POLL_MS.most, probe);
      }
      if (running.hasFailed || probe.hasPassed) return failure();
      await pause(pauseMs);
      const words = output.trim() && `, and printed: ${output.trim()}`;
      // The last try may only have been cut short by the deadline.
      if (probe.ending !== null || !said) said = `${probe.ending ?? "did not end"}${words || "."}`;
    }
    this.#host.launcher.observe(said);
    return failure() ?? `it was not ready within its timeout of ${timeout} seconds. \`${ready}\` ${said}`;
  }
}
