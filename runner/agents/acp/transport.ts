import type { AnyMessage, Stream } from "@agentclientprotocol/sdk/unstable";
import { z } from "zod";
import type { AgentHost, Launch } from "../agent.ts";
import { jsonEvents, MAX_EVENT_CHARS } from "../stream/json.ts";
import { AgentProcess } from "../stream/process.ts";
import type { Reporter } from "../stream/reporter.ts";

const messageSchema = z.looseObject({ jsonrpc: z.literal("2.0"), method: z.string().optional() });

export interface Transport {
  program: AgentProcess;
  /** Ends when the program does. */
  stream: Stream;
}

/**
 * Starts the agent. Updates go straight to `onUpdate` and not through the SDK's queue, so that they are
 * handled in order with the other output, and never pile up in memory.
 */
export function openTransport(
  host: AgentHost,
  launch: Launch,
  report: Reporter,
  onUpdate: (params: unknown) => void,
): Transport {
  let incoming: ReadableStreamDefaultController<AnyMessage> | undefined;
  const readable = new ReadableStream<AnyMessage>({
    start(controller) {
      incoming = controller;
    },
    cancel() {
      incoming = undefined;
    },
  });

  const program = new AgentProcess(host, launch, {
    maxLineChars: MAX_EVENT_CHARS,
    stdout: jsonEvents(messageSchema, report, (message) => {
      if (message.method === "session/update") onUpdate(message.params);
      else if ("id" in message) incoming?.enqueue(message as AnyMessage);
    }),
    stderr: (lines) => report.output(lines),
  });
  const close = (): void => incoming?.close();
  program.exit.then(close, close);

  const writable = new WritableStream<AnyMessage>({
    async write(message) {
      await program.send(`${JSON.stringify(message)}\n`);
    },
  });
  return { program, stream: { readable, writable } };
}
