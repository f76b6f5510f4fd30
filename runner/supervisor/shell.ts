import { createExcerpter, DEFAULT_EXCERPT_BYTES } from "../../src/core/ci/excerpt.ts";
import { AgentProcess, type ProcessExit } from "../agents/stream/process.ts";
import { MAX_OUTPUT_CHARS, Reporter } from "../agents/stream/reporter.ts";
import { type Bench, type Program, TIMED_OUT } from "../publish/step.ts";
import type { TurnHost } from "./host.ts";

/** A command may be silent for long. It has a timeout of its own, and must not look like an agent that is stuck. */
const HEARTBEAT_MS = 5000;

/** What `sh` says of a command or a syntax that it does not have. */
const SHELL_ERROR = /^sh: .*(not found|Syntax error|Bad substitution|Illegal option)/m;
const SHELL_NOTE =
  "The command ran under `sh`. For the syntax of bash, such as `source`, write `bash -c '...'`.";

function describeEnd({ code, signal, startError }: ProcessExit): string {
  if (startError) return `It could not start: ${startError.message}`;
  return signal ? `It was ended by ${signal}.` : `It exited with code ${code}.`;
}

/** Runs the programs of a turn that are not the agent, each for `timeoutSecs` at most. */
export function benchOf(host: TurnHost, timeoutSecs: number): Bench {
  return {
    run: (program) => runProgram(host, program, timeoutSecs),
    async runShell(purpose, line) {
      const program = { title: `${purpose}: ${line}`, command: "sh", args: ["-c", line] };
      const output = await runProgram(host, program, timeoutSecs);
      return output !== null && SHELL_ERROR.test(output) ? `${output}\n${SHELL_NOTE}` : output;
    },
    notice: (text) => host.notice(text),
    secrets: () => host.secrets,
    hasWaitingMessage: () => host.mailbox.waiting.length > 0,
  };
}

/** Resolves to null when it passes, and else to the output that matters. */
async function runProgram(
  host: TurnHost,
  { title, input = "", onLines, ...launch }: Program,
  timeoutSecs: number,
): Promise<string | null> {
  const detail = `Running ${title ?? launch.command}`;
  const beat = (): void => host.report({ type: "activity", activity: "Active", detail });
  const report = new Reporter(host);
  const excerpt = createExcerpter(DEFAULT_EXCERPT_BYTES);
  const mask = host.maskStream();
  const read = (text: string, cut: boolean): void => {
    report.output(text);
    onLines?.(text);
    // Masked first, because the excerpt may cut a secret in two.
    excerpt.write(Buffer.from(mask(text) + (cut ? "" : "\n")));
  };

  if (title) {
    host.notice(detail);
    beat();
  }
  const program = new AgentProcess(host, launch, {
    maxLineChars: MAX_OUTPUT_CHARS,
    stdout: read,
    stderr: read,
  });
  let ending = null as Promise<void> | null;
  const heartbeat = setInterval(beat, HEARTBEAT_MS);
  const timeout = setTimeout(
    () => {
      ending = host.endProcesses();
    },
    Math.min(timeoutSecs * 1000, 2 ** 31 - 1),
  );

  try {
    const [exit] = await Promise.all([program.exit, program.sendLast(input)]);
    const hasTimedOut = ending !== null;
    // Waits until the processes are ended, or the next program to start would be ended with them.
    await ending;
    host.stopped.throwIfAborted();
    if (exit.code === 0 && !hasTimedOut) return null;
    const end = hasTimedOut ? `${TIMED_OUT} of ${timeoutSecs} seconds.` : describeEnd(exit);
    return `${excerpt.finish()}\n${end}`.trim();
  } finally {
    clearInterval(heartbeat);
    clearTimeout(timeout);
  }
}
