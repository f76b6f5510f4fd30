import {
  type BacklogContext,
  type BacklogEffect,
  type BacklogStep,
  beginStep,
  type InboxStep,
} from "../core/backlog/board/step.ts";
import { decideBacklog } from "../core/backlog/decide.ts";
import type { BacklogInput } from "../core/backlog/input.ts";
import type { KeptRule } from "../core/backlog/rules/book.ts";
import { decideRules, type RuleInput } from "../core/backlog/rules/decide.ts";
import type { ProjectSettings } from "../core/model/settings/settings.ts";
import { progressOf } from "../core/purposes/decide.ts";
import type { AnySession } from "../core/purposes/index.ts";
import type { Command } from "../core/session/step/input.ts";
import type { Outbox } from "../durable/outbox.ts";
import { loadItems } from "../store/backlog/items.ts";
import type { Store } from "../store/database.ts";
import type { BacklogEntry } from "../store/record/record.ts";
import { randomId } from "../store/vault/secrets.ts";
import { BacklogTable } from "./backlog-table.ts";
import type { ProjectTask } from "./task.ts";

/** The writer, as far as the backlog needs it. */
interface BacklogHost {
  store: Store;
  storage: DurableObjectStorage;
  settings: ProjectSettings;
  outbox: Outbox<ProjectTask>;
  apply(sessionId: string, command: Command): unknown;
  arm(): void;
}

function differs(one: unknown, other: unknown): boolean {
  return JSON.stringify(one) !== JSON.stringify(other);
}

/** Commits the backlog's decisions. It and the sessions hear of each other within one transaction. */
export class Backlog {
  readonly table: BacklogTable;
  readonly #host: BacklogHost;

  constructor(host: BacklogHost) {
    this.#host = host;
    this.table = new BacklogTable(host.storage.sql);
  }

  /** Comes before an input that names work items, which may be in D1 alone. */
  async fetch(ids: string[]): Promise<void> {
    const { store, settings } = this.#host;
    const absent = this.table.claim(ids);
    if (absent.length === 0) return;
    const loaded = await loadItems({ ...store, projectId: settings.id }, absent);
    for (const item of loaded) if (!this.table.item(item.id)) this.table.saveItem(item);
  }

  /** For reading. */
  look(): BacklogStep {
    return beginStep(this.table, this.#context());
  }

  wouldStartSession(input: BacklogInput): boolean {
    const { effects } = decideBacklog(this.table, input, this.#context());
    return effects.some(({ type }) => type === "start_session");
  }

  /** Returns what it has asked of the world. `alongside` is written in the same transaction. */
  apply(input: BacklogInput, alongside?: () => void): BacklogEffect[] {
    const step = decideBacklog(this.table, input, this.#context());
    this.#commit(step, () => this.#save(step), alongside);
    return step.effects;
  }

  /** Returns the rule that the input was about, which `alongside` is given too. */
  applyToRules(input: RuleInput, alongside?: (rule: KeptRule | null) => void): KeptRule | null {
    const { rules } = this.table;
    const before = rules.book();
    const step = decideRules(before, input, this.#context());
    this.#commit(
      step,
      () => rules.save(step, before),
      () => alongside?.(step.rule),
    );
    return step.rule;
  }

  /** The settings as sessions get them, with the active rules among the `agent_rules`. */
  settingsWithRules(): ProjectSettings {
    const { settings } = this.#host;
    return {
      ...settings,
      agent_rules: [...new Set([...settings.agent_rules, ...this.table.rules.active()])],
    };
  }

  hear(session: AnySession, before: AnySession | undefined): void {
    const { owner } = session;
    const { settings } = this.#host;
    if (!owner || (owner.itemId !== null && !this.table.item(owner.itemId))) return;
    const progress = progressOf(session, settings);
    if (before && !differs(progressOf(before, settings), progress)) return;
    this.apply({ type: "progress", itemId: owner.itemId, progress });
  }

  /** Takes up what new settings allow, or what a backup has left undone. */
  revisit(hasArrived: boolean): void {
    for (const itemId of [...this.table.activeItems(), null])
      this.apply({ type: "revisit", itemId, hasArrived });
    this.applyToRules({ type: "revisit" });
  }

  restartsOf({ owner }: AnySession): number | undefined {
    const milestone = owner?.milestoneId ? this.table.orchestrator.milestone : null;
    return milestone && milestone.id === owner?.milestoneId ? milestone.restarts : undefined;
  }

  #commit({ decisions, events, effects }: InboxStep, save: () => void, alongside?: () => void): void {
    const host = this.#host;
    host.storage.transactionSync(() => {
      save();
      for (const decision of decisions) this.#record({ decisions: [decision] });
      if (events.length > 0) this.#record({}, events);
      for (const effect of effects) if (effect.type !== "command") host.outbox.add(effect);
      alongside?.();
      // Last, because each session answers with its progress.
      for (const effect of effects)
        if (effect.type === "command") host.apply(effect.sessionId, effect.command);
    });
    host.outbox.send();
    host.arm();
  }

  /** An entry for each plan, since a whole milestone's would not fit one row of the outbox. */
  #save({ orchestrator, items, retired, created }: BacklogStep): void {
    if (differs(orchestrator, this.table.orchestrator)) this.table.saveOrchestrator(orchestrator);
    if (created.length > 0) this.#record({ created });
    for (const plan of retired) this.#record({ plans: [plan] });
    for (const item of items.values()) {
      if (!differs(item, this.table.item(item.id))) continue;
      this.table.saveItem(item);
      this.#record({ items: [item] });
    }
  }

  #record(part: Omit<BacklogEntry, "projectId">, events: InboxStep["events"] = []): void {
    const { outbox, settings } = this.#host;
    const backlog = { projectId: settings.id, ...part };
    outbox.add({ type: "record", entry: { session: null, events, messages: [], backlog } });
  }

  #context(): BacklogContext {
    return { now: Date.now(), settings: this.#host.settings, randomId };
  }
}
