import {
  type Alert,
  alertFor,
  type BudgetStanding,
  covers,
  firstDayOf,
  isSpent,
  type Spender,
  spentMessage,
  tallyOf,
} from "../core/model/money/budget.ts";
import { type Budget, SCOPES } from "../core/model/settings/policies/budgets.ts";
import type { Effect } from "../core/session/step/effect.ts";

export type Charge = Extract<Effect, { type: "charge" }>;
export type DailySpending = Omit<Charge, "type" | "serial" | "otherDays">;

const MAX_REMEMBERED_SUMS = 10_000;

/** What has been spent by day, for all projects, each project and each session. The queue asks it before every turn. */
export class Budgets {
  readonly #storage: DurableObjectStorage;
  readonly #sums = new Map<string, number>();
  #budgets: Budget[] | undefined;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  get all(): Budget[] {
    this.#budgets ??= this.#storage.kv.get<Budget[]>("budgets") ?? [];
    return this.#budgets;
  }

  set all(budgets: Budget[]) {
    this.#storage.kv.put("budgets", budgets);
    this.#budgets = budgets;
  }

  /** Forgets what it holds in memory, after a transaction that failed. */
  load(): void {
    this.#budgets = undefined;
    this.#sums.clear();
  }

  /** Counts a charge once, however often it comes. */
  charge(charge: Charge): Alert[] {
    const { sql } = this.#storage;
    const [last] = sql.exec<{ serial: number }>(
      "select serial from charged where session_id = ?",
      charge.session_id,
    );
    if (last && last.serial >= charge.serial) return [];
    sql.exec("insert or replace into charged values (?, ?)", charge.session_id, charge.serial);

    const before = this.standings(charge);
    this.#add(charge);
    for (const amount of charge.otherDays ?? []) this.#add({ ...charge, ...amount });
    return this.standings(charge).flatMap(
      (after, index) => alertFor(after, after.usedNanoUsd - (before[index]?.usedNanoUsd ?? 0)) ?? [],
    );
  }

  /** Starts again from the ledger's figures. */
  replace(spending: DailySpending[]): void {
    this.#storage.sql.exec("delete from spending");
    this.#sums.clear();
    for (const each of spending) this.#add(each);
  }

  standings(
    spender: Spender,
    budgets = this.all.filter((budget) => covers(budget, spender)),
  ): BudgetStanding[] {
    return budgets.map((budget) => {
      const tally = tallyOf(budget.scope, { ...spender, project_id: budget.project ?? null });
      return { budget, usedNanoUsd: Math.max(0, this.sum(tally, firstDayOf(budget.period, Date.now()))) };
    });
  }

  /** Why the spender may start no turn, or null. */
  readonly refusal = (spender: Spender): string | null => {
    const spent = this.standings(spender).find(isSpent);
    return spent ? spentMessage(spent.budget) : null;
  };

  #add(spending: DailySpending): void {
    const upsert =
      "insert into spending values (?, ?, ?) on conflict do update set nano_usd = nano_usd + excluded.nano_usd";
    for (const scope of SCOPES)
      this.#storage.sql.exec(upsert, tallyOf(scope, spending), spending.day, spending.nanoUsd);
    this.#sums.clear();
  }

  sum(tally: string, firstDay: string): number {
    const key = `${tally} ${firstDay}`;
    const query = "select total(nano_usd) sum from spending where tally = ? and day >= ?";
    const sum =
      this.#sums.get(key) ?? this.#storage.sql.exec<{ sum: number }>(query, tally, firstDay).one().sum;
    if (this.#sums.size >= MAX_REMEMBERED_SUMS) this.#sums.clear();
    this.#sums.set(key, sum);
    return sum;
  }
}
