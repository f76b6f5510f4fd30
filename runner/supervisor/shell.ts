import { createExcerpter, DEFAULT_EXCERPT_BYTES } from "../../src/core/ci/excerpt.ts";
import { AgentProcess, type Exit } from "../agents/stream/process.ts";
import { MAX_OUTPUT_CHARS, Reporter } from "../agents/stream/reporter.ts";
import type { Host } from "./host.ts";

/** A command may be silent for long. It has a timeout of its own, and must not look like an agent that is stuck. */
const HEARTBEAT_MS = 5000;

export interface ShellCommand {
  /** What it is, for people: `check` or `post_create`. */
  purpose: string;
  line: string;
  timeoutSecs: number;
}

function describeEnd({ code, signal, startError }: Exit): string {
  if (startError) return `It could not start: ${startError.message}`;
  return signal ? `It was ended by ${signal}.` : `It exited with code ${code}.`;
}

/** Runs one of the project's shell commands. Resolves to null when it passes, and else to the output that matters. */
export async function runShell(
  host: Host,
  { purpose, line, timeoutSecs }: ShellCommand,
): Promise<string | null> {
  const detail = `Running ${purpose}: ${line}`;
  const beat = (): void => host.report({ type: "activity", activity: "Active", detail });
  const report = new Reporter(host);
  const excerpt = createExcerpter(DEFAULT_EXCERPT_BYTES);
  const mask = host.maskStream();
  const read = (text: string, cut: boolean): void => {
    report.output(text);
    // Masked first, because the excerpt may cut a secret in two.
    excerpt.write(Buffer.from(mask(text) + (cut ? "" : "\n")));
  };

  host.notice(detail);
  beat();
  const launch = { command: "sh", args: ["-c", line] };
  const program = new AgentProcess(host, launch, {
    maxLineChars: MAX_OUTPUT_CHARS,
    stdout: read,
    stderr: read,
  });
  let hasTimedOut = false;
  const heartbeat = setInterval(beat, HEARTBEAT_MS);
  const timeout = setTimeout(
    () => {
      hasTimedOut = true;
      void host.endProcesses();
    },
    Math.min(timeoutSecs * 1000, 2 ** 31 - 1),
  );

  try {
    const [exit] = await Promise.all([program.exit, program.sendLast("")]);
    host.stopped.throwIfAborted();
    if (exit.code === 0 && !hasTimedOut) return null;
    const end = hasTimedOut
      ? `It was stopped after the check_timeout of ${timeoutSecs} seconds.`
      : describeEnd(exit);
    return `${excerpt.finish()}\n${end}`.trim();
  } finally {
    clearInterval(heartbeat);
    clearTimeout(timeout);
  }
}
