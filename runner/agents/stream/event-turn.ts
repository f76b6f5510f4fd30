import type { z } from "zod";
import type { FailedOutcome } from "../../../src/core/model/protocol/report.ts";
import type { AgentHost, AgentResult, Launch } from "../agent.ts";
import { jsonEvents, MAX_EVENT_CHARS } from "./json.ts";
import { AgentProcess, type ProcessExit } from "./process.ts";
import { Reporter } from "./reporter.ts";

/** Understands the JSON events that one agent prints during one turn. */
export interface EventReader<Event> {
  readonly schema: z.ZodType<Event>;
  /** Returning a failure ends the program, because waiting for it would not help. */
  event(event: Event): FailedOutcome | undefined;
  /** Takes the lines of standard error, which otherwise go to the transcript as they are. */
  stderr?(lines: string): FailedOutcome | undefined;
  /** Called a few times a second and once at the end. */
  poll?(): void;
  result(exit: ProcessExit): AgentResult;
}

/** Keeps the program's input open, and writes more to it during the turn. */
export interface OpenInput {
  begin(program: AgentProcess): void;
  end(): void;
}

/** Runs a program that takes a prompt on its input and prints one JSON event per line. `read` makes their reader. */
export async function runEventTurn<Event>(
  host: AgentHost,
  launch: Launch,
  input: string | OpenInput,
  read: (report: Reporter) => EventReader<Event>,
): Promise<AgentResult> {
  const report = new Reporter(host);
  const reader = read(report);
  let hopeless: FailedOutcome | undefined;
  const stopOn = (found: FailedOutcome | undefined): void => {
    if (!found || hopeless) return;
    hopeless = found;
    program.stop();
  };

  const program = new AgentProcess(host, launch, {
    maxLineChars: MAX_EVENT_CHARS,
    stdout: jsonEvents(reader.schema, report, (event) => stopOn(reader.event(event))),
    stderr: (lines) => (reader.stderr ? stopOn(reader.stderr(lines)) : report.output(lines)),
    poll: reader.poll?.bind(reader),
  });
  const exit = await feed(program, input);

  const result = hopeless ?? reader.result(exit);
  if (result.kind === "completed") report.delivered();
  return result;
}

async function feed(program: AgentProcess, input: string | OpenInput): Promise<ProcessExit> {
  if (typeof input === "string") return (await Promise.all([program.exit, program.sendLast(input)]))[0];
  input.begin(program);
  return program.exit.finally(() => input.end());
}
