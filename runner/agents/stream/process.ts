import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { closeAfterExit } from "../../../system/processes/drain.ts";
import type { AgentHost, Launch } from "../agent.ts";
import { Lines, type LinesListener } from "./lines.ts";
import { MAX_OUTPUT_CHARS } from "./reporter.ts";
import { Tail } from "./tail.ts";

/** How long output is still read after the exit, when a background child keeps the pipes open. */
const DRAIN_MS = 500;
const POLL_MS = 250;
const STOP_GRACE_MS = 3000;

export interface ProcessExit {
  command: string;
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Why the program never started. */
  startError: NodeJS.ErrnoException | null;
  /** The end of what it printed there. */
  stderr: string;
}

export interface OutputReader {
  maxLineChars: number;
  stdout: LinesListener;
  stderr: LinesListener;
  /** Called a few times a second and once at the end, for what the program writes to files. */
  poll?(): void;
}

/** One run of an agent's program. */
export class AgentProcess {
  /** Settles once the program has ended and its output is read. Rejects when the reader throws. */
  readonly exit: Promise<ProcessExit>;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #stderr = new Tail();
  #fault: { cause: unknown } | null = null;

  constructor(host: AgentHost, launch: Launch, reader: OutputReader) {
    this.#child = host.start(launch);
    // A program may close its input unread. `send` tells its caller so, and the exit says the rest.
    this.#child.stdin.on("error", () => this.#child.stdin.destroy());
    this.exit = this.#follow(launch.command, reader);
  }

  /** Resolves to whether the program's input took all of `text`. */
  send(text: string): Promise<boolean> {
    return new Promise((resolve) => {
      this.#child.stdin.write(text, (error) => resolve(!error && this.#child.pid !== undefined));
    });
  }

  /** Sends `text` as the program's whole input. */
  sendLast(text: string): Promise<boolean> {
    const sent = this.send(text);
    this.endInput();
    return sent;
  }

  endInput(): void {
    this.#child.stdin.end();
  }

  stop(): void {
    const child = this.#child;
    if (child.pid === undefined || child.killed || !child.kill("SIGTERM")) return;
    const force = setTimeout(() => child.kill("SIGKILL"), STOP_GRACE_MS);
    child.once("exit", () => clearTimeout(force));
  }

  async #follow(command: string, reader: OutputReader): Promise<ProcessExit> {
    const child = this.#child;
    const stdout = new Lines(reader.maxLineChars, reader.stdout);
    const stderr = new Lines(MAX_OUTPUT_CHARS, (text, cut) => {
      this.#stderr.add(text);
      reader.stderr(text, cut);
    });
    child.stdout.on("data", (chunk: Buffer) => this.#guard(() => stdout.push(chunk)));
    child.stderr.on("data", (chunk: Buffer) => this.#guard(() => stderr.push(chunk)));
    const polling = reader.poll && setInterval(() => this.#guard(() => reader.poll?.()), POLL_MS);

    closeAfterExit(child, DRAIN_MS);
    const ending = await ended(child);
    clearInterval(polling);
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    if (this.#fault) throw new Error(`Could not record the output of ${command}.`, this.#fault);

    stdout.end();
    stderr.end();
    reader.poll?.();
    return { command, ...ending, stderr: this.#stderr.text };
  }

  #guard(read: () => void): void {
    if (this.#fault) return;
    try {
      read();
    } catch (cause) {
      this.#fault = { cause };
      this.stop();
    }
  }
}

function ended(
  child: ChildProcessWithoutNullStreams,
): Promise<Pick<ProcessExit, "code" | "signal" | "startError">> {
  return new Promise((resolve) => {
    child.on("error", (startError) => {
      if (child.pid === undefined) resolve({ code: null, signal: null, startError });
    });
    child.once("close", (code, signal) => resolve({ code, signal, startError: null }));
  });
}
