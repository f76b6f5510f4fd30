import { oneLine } from "../../src/core/model/text/outside.ts";
import type { AgentEvent, AgentHost } from "../agents/agent.ts";

const TICK_MS = 500;
const QUESTION_MS = 3000;
const SILENT_START_MS = 60_000;
const IDLE_MS = 60_000;
const TAIL_CHARS = 2000;

/** How a dialog ends: a question, a choice of keys, or a request to press one. */
const QUESTION =
  /(\?|[[(]y(es)?\/n(o)?\b.*|press (enter|return|any key).*|enter to (confirm|continue).*)\s*$/i;

/** Watches for an agent that has fallen silent. It answers no dialog: it says that there is one. */
export function keepVigil(host: AgentHost, mask: (text: string) => string): { host: AgentHost; end(): void } {
  let heardAt = Date.now();
  let tail = "";
  let isWorking = false;
  let isReported = false;
  let isActive = true;

  const hear = (chunk: Buffer): void => {
    heardAt = Date.now();
    tail = (tail + chunk.subarray(-TAIL_CHARS)).slice(-TAIL_CHARS);
    if (isReported) host.emit({ type: "activity", activity: "Active", detail: null });
    isReported = false;
  };

  const look = (): AgentEvent | null => {
    const silentMs = Date.now() - heardAt;
    if (silentMs < QUESTION_MS || !isActive) return null;
    const lastLine = oneLine(mask(tail).trimEnd().split("\n").at(-1) ?? "", TAIL_CHARS).slice(-160);
    const waiting = (detail: string): AgentEvent => ({ type: "activity", activity: "WaitingInput", detail });

    if (QUESTION.test(lastLine))
      return waiting(`It asks "${lastLine}". Run it once by hand, as the runner's user`);
    if (!isWorking && silentMs > SILENT_START_MS) {
      return waiting("It has not taken its prompt, and may be at a first-run dialog. Run it once by hand");
    }
    return silentMs > IDLE_MS ? { type: "activity", activity: "Idle", detail: null } : null;
  };

  const timer = setInterval(() => {
    const event = isReported ? null : look();
    if (event) host.emit(event);
    isReported ||= event !== null;
  }, TICK_MS);

  const watched: AgentHost = {
    env: host.env,
    start(launch) {
      const child = host.start(launch);
      for (const stream of [child.stdout, child.stderr]) stream.on("data", hear);
      return child;
    },
    emit(event) {
      if (event.type === "delivered") isWorking = true;
      if (event.type === "activity") isActive = event.activity === "Active";
      host.emit(event);
    },
  };
  return { host: watched, end: () => clearInterval(timer) };
}
