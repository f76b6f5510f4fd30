import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { z } from "zod";
import { sumTokens } from "../../../src/core/ask/usage.ts";
import { countTokens, NO_TOKENS, type Tokens } from "../../../src/core/model/money/entry.ts";
import { usageSchema } from "../../../src/core/model/protocol/report.ts";
import type { AgentPlace } from "../agent.ts";
import { readState, writeState } from "../state.ts";
import { GrowingLog } from "../stream/growing-log.ts";
import type { Reporter } from "../stream/reporter.ts";
import { beyond } from "../stream/usage.ts";
import { totalSchema } from "./events.ts";

const countedSchema = usageSchema.omit({ model: true, cost_nano_usd: true });

const rolloutLineSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("turn_context"), payload: z.object({ model: z.string() }) }),
  z.object({ type: z.literal("token_usage_record"), payload: z.object({ thread_token_usage: totalSchema }) }),
  z.object({
    type: z.literal("event_msg"),
    payload: z.object({ info: z.object({ total_token_usage: totalSchema }) }),
  }),
]);

type RolloutLine = z.infer<typeof rolloutLineSchema>;

/**
 * Codex prints one total for the whole conversation, and only after a turn that succeeds. Its rollout file
 * has the same total after each model call. Both are measured against the total last reported.
 */
export class CodexSpending {
  readonly #place: AgentPlace;
  readonly #report: Reporter;
  readonly #sessions: string;
  #threadId: string | null = null;
  #rollout: GrowingLog<RolloutLine> | undefined;
  #model: string | null;
  #counted = NO_TOKENS;
  #seen = NO_TOKENS;
  /** The total after each call that is not yet reported. A price can depend on a call's length, so none are joined. */
  #unreported: { model: string | null; total: Tokens }[] = [];

  constructor(place: AgentPlace, env: NodeJS.ProcessEnv, report: Reporter) {
    this.#place = place;
    this.#report = report;
    this.#model = place.config.model ?? null;
    this.#sessions = resolve(
      place.workspace,
      env.CODEX_HOME || join(env.HOME || homedir(), ".codex"),
      "sessions",
    );
    if (place.conversationId === null) return;

    this.#threadId = place.conversationId;
    this.#readRollout();
    // Without a record, what the conversation has used so far counts as reported.
    this.#counted = readState(place, this.#stateName, countedSchema) ?? this.#seen;
  }

  thread(id: string): void {
    if (id !== this.#threadId) {
      this.#threadId = id;
      this.#rollout = undefined;
      this.#counted = NO_TOKENS;
      this.#seen = NO_TOKENS;
      this.#unreported = [];
    }
    this.#save();
  }

  /** The total that Codex prints when its turn ends. The rollout comes first, since it tells the calls apart. */
  total(tokens: Tokens): void {
    this.#readRollout();
    this.#see(tokens);
  }

  #see(tokens: Tokens): void {
    this.#seen = sumTokens([this.#seen, beyond(tokens, this.#seen)]);
    this.#unreported.push({ model: this.#model, total: this.#seen });
  }

  flush(): void {
    this.#readRollout();
    for (const { model, total } of this.#unreported.splice(0)) {
      const added = beyond(total, this.#counted);
      if (countTokens(added) === 0) continue;

      this.#counted = sumTokens([this.#counted, added]);
      this.#save();
      this.#report.usage({ model, ...added, cost_nano_usd: null });
    }
  }

  get #stateName(): string {
    return `codex-usage-${this.#threadId}.json`;
  }

  #save(): void {
    writeState(this.#place, this.#stateName, JSON.stringify(this.#counted));
  }

  #readRollout(): void {
    if (!this.#rollout && this.#threadId) {
      const path = findRollout(this.#sessions, this.#threadId);
      if (path) this.#rollout = new GrowingLog(path, rolloutLineSchema, (line) => this.#take(line));
    }
    this.#rollout?.catchUp();
  }

  #take({ type, payload }: RolloutLine): void {
    if (type === "turn_context") this.#model = payload.model;
    else this.#see(type === "event_msg" ? payload.info.total_token_usage : payload.thread_token_usage);
  }
}

/** Rollouts are filed by year, month and day, so the search starts at the newest. */
function findRollout(folder: string, threadId: string): string | undefined {
  if (!existsSync(folder)) return undefined;

  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? 1 : -1));
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (entry.name.endsWith(`-${threadId}.jsonl`)) return path;
    const found = entry.isDirectory() && findRollout(path, threadId);
    if (found) return found;
  }
  return undefined;
}
