import { activeTexts, type KeptRule, type ReviewedPull, type Rulebook } from "../core/backlog/rules/book.ts";
import { digest } from "../core/model/text/digest.ts";

const RULE = "rule-";
const PULL = "reviewed-";

function keyOfPull(url: string): string {
  return PULL + digest(url);
}

function rowsOf({ rules, pulls }: Rulebook): Map<string, string> {
  return new Map([
    ...rules.map((rule) => [rule.id, JSON.stringify(rule)] as const),
    ...pulls.map((pull) => [keyOfPull(pull.url), JSON.stringify(pull)] as const),
  ]);
}

/** The rulebook, as rows of the backlog's table, with which it is backed up: one for each rule and pull request. */
export class RuleTable {
  readonly #sql: SqlStorage;
  /** Every decision about a session asks. */
  #active: string[] | undefined;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  /** Oldest first. */
  all(): KeptRule[] {
    return this.#startingWith<KeptRule>(RULE).sort((a, b) => a.created_at.localeCompare(b.created_at));
  }

  active(): string[] {
    this.#active ??= activeTexts(this.all());
    return this.#active;
  }

  book(): Rulebook {
    return { rules: this.all(), pulls: this.#startingWith(PULL) };
  }

  pull(url: string): ReviewedPull | undefined {
    return this.#startingWith<ReviewedPull>(keyOfPull(url)).find((pull) => pull.url === url);
  }

  /** Writes only the rows that differ. */
  save(book: Rulebook, before: Rulebook): void {
    const [rows, former] = [rowsOf(book), rowsOf(before)];
    const upsert =
      "insert into backlog (key, state) values (?, ?) on conflict (key) do update set state = excluded.state";
    for (const [key, state] of rows) if (state !== former.get(key)) this.#sql.exec(upsert, key, state);
    for (const key of former.keys())
      if (!rows.has(key)) this.#sql.exec("delete from backlog where key = ?", key);
    this.forgetActive();
  }

  /** Comes after any write to its rows. */
  forgetActive(): void {
    this.#active = undefined;
  }

  #startingWith<State>(prefix: string): State[] {
    const query = "select state from backlog where key >= ? and key < ?";
    const rows = this.#sql.exec<{ state: string }>(query, prefix, `${prefix}\x7f`);
    return Array.from(rows, ({ state }) => JSON.parse(state));
  }
}
