import type { ClientChannel } from "ssh2";
import { errorMessage } from "../../../src/retry/transient.ts";
import { shellLine } from "../../../system/shell-words.ts";
import { type Connection, Unreachable } from "./connection.ts";

const TIMEOUT_SECS = 300;
const MAX_OUTPUT_CHARS = 100_000;
const MAX_COMPLAINT_CHARS = 600;

export interface RemoteExit {
  /** Null when a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface ExecOptions {
  /** Goes to standard input. Send secrets only this way, because the arguments show in the host's process list. */
  input?: string;
  /** Null waits for as long as the connection lasts. */
  timeoutSecs?: number | null;
}

/** Collects the program's output and exit code. Resolves to null if the channel closes before the exit is reported. */
function collect(channel: ClientChannel): Promise<RemoteExit | null> {
  const output = { stdout: "", stderr: "" };
  for (const [name, stream] of [["stdout", channel] as const, ["stderr", channel.stderr] as const]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output[name] = (output[name] + text).slice(-MAX_OUTPUT_CHARS);
    });
  }
  let exit: Pick<RemoteExit, "code"> | null = null;
  channel.on("exit", (code: number | null) => {
    exit = { code };
  });
  return new Promise((resolve, reject) => {
    channel.on("error", reject).on("close", () => resolve(exit && { ...exit, ...output }));
  });
}

/** Runs a program on the host. Its failure is a result, and a lost connection an error. */
export function exec(
  connection: Connection,
  words: string[],
  options: ExecOptions = {},
): Promise<RemoteExit> {
  const { input = "", timeoutSecs = TIMEOUT_SECS } = options;
  const { client, name } = connection;
  let settle = (): void => undefined;

  return new Promise<RemoteExit>((resolve, reject) => {
    const lose = (why: string): void => reject(new Unreachable(`Lost the connection to ${name}: ${why}`));
    const onClose = (): void => void connection.closed.then(lose);
    const timer = timeoutSecs && setTimeout(lose, timeoutSecs * 1000, `no answer in ${timeoutSecs} seconds`);
    client.once("close", onClose);
    settle = (): void => {
      if (timer) clearTimeout(timer);
      client.off("close", onClose);
    };

    try {
      client.exec(shellLine(words), (error, channel) => {
        if (error) return reject(new Unreachable(`${name} runs no command: ${error.message}`));
        collect(channel).then(
          (finished) => (finished ? resolve(finished) : lose("it ended in the middle of a command")),
          (failure) => lose(errorMessage(failure)),
        );
        channel.end(input);
      });
    } catch (error) {
      lose(errorMessage(error));
    }
  }).finally(() => settle());
}

/** Returns the end of a failed program's output, or how it ended if it printed nothing. */
export function complaintOf({ code, stdout, stderr }: RemoteExit): string {
  return (
    (stderr.trim() || stdout.trim()).slice(-MAX_COMPLAINT_CHARS) || `it ended with ${code ?? "a signal"}`
  );
}
