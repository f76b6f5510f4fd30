import { countTokens } from "../../../src/core/model/money/entry.ts";
import { DENIED, MAX_REPORT_LINE } from "../../../src/core/model/protocol/constants.ts";
import type { Usage } from "../../../src/core/model/protocol/report.ts";
import type { TranscriptEntry } from "../../../src/core/model/session/transcript.ts";
import type { AgentEvent, AgentHost } from "../agent.ts";
import { cutPoint } from "./lines.ts";

type AgentActivity = Extract<AgentEvent, { type: "activity" }>["activity"];

/** Below the size at which the host clips an entry, so that long output is split and none is lost. */
export const MAX_OUTPUT_CHARS = 16_000;
const REPEAT_ACTIVITY_MS = 3000;

/** What every adapter says to the host, with the rules that hold for all of them. */
export class Reporter {
  readonly #host: AgentHost;
  #delivered = false;
  #conversationId: string | null = null;
  #activity = { key: "", at: 0 };

  constructor(host: AgentHost) {
    this.#host = host;
  }

  get hasDelivered(): boolean {
    return this.#delivered;
  }

  delivered(): void {
    if (this.#delivered) return;
    this.#delivered = true;
    this.#host.emit({ type: "delivered" });
  }

  conversation(id: string): void {
    if (id === "" || id === this.#conversationId) return;
    this.#conversationId = id;
    this.#host.emit({ type: "conversation", id });
  }

  usage(usage: Usage): void {
    if (countTokens(usage) > 0 || usage.cost_nano_usd) this.#host.emit({ type: "usage", usage });
  }

  /** Usage whose cost, when known, also pays for the tokens reported so far without one. */
  settlement(usage: Usage): void {
    if (usage.cost_nano_usd === null) this.usage(usage);
    else this.#host.emit({ type: "usage", usage, settles: true });
  }

  entry(kind: TranscriptEntry["kind"], text: string, tool?: string): void {
    if (text === "" && !tool) return;
    this.#host.emit({ type: "entry", kind, text, ...(tool && { tool }) });
  }

  /** Text of any length, in as few entries as hold it. */
  output(text: string): void {
    let rest = text;
    while (rest.length > MAX_OUTPUT_CHARS) {
      const newline = rest.slice(0, MAX_OUTPUT_CHARS + 1).lastIndexOf("\n");
      const end = newline === -1 ? cutPoint(rest, MAX_OUTPUT_CHARS) : newline;
      this.entry("output", rest.slice(0, end));
      rest = rest.slice(newline === -1 ? end : end + 1);
    }
    this.entry("output", rest);
  }

  active(): void {
    this.#show("Active", null);
  }

  denied(what: string): void {
    const detail = `${DENIED}${what}`;
    this.entry("error", detail);
    this.#show("WaitingInput", detail);
  }

  retrying(why: string): void {
    const detail = `Waiting for the provider: ${why}`;
    this.entry("error", detail);
    this.#show("Blocked", detail);
  }

  #show(activity: AgentActivity, detail: string | null): void {
    const key = `${activity} ${detail}`;
    const at = Date.now();
    if (key === this.#activity.key && at - this.#activity.at < REPEAT_ACTIVITY_MS) return;

    this.#activity = { key, at };
    const isTooLong = detail !== null && detail.length > MAX_REPORT_LINE;
    const line = isTooLong ? detail.slice(0, cutPoint(detail, MAX_REPORT_LINE)) : detail;
    this.#host.emit({ type: "activity", activity, detail: line });
  }
}
