import { type Client, dataOf } from "../../client/client.ts";
import { pack } from "../../src/core/model/pack.ts";
import type { Usage } from "../../src/core/model/protocol/report.ts";
import { MAX_POSTED_USAGE } from "../../src/core/model/review/limits.ts";
import {
  type History,
  NO_HISTORY,
  type Review,
  type ThreadVerdicts,
} from "../../src/core/model/review/review.ts";
import { projectId } from "../../src/core/model/settings/schema.ts";
import { fitForServer } from "../../src/core/review/fit.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { retryUntil } from "../../system/log.ts";
import { clientFor, connect, resolveServer } from "../connection.ts";
import { note } from "../output.ts";
import { UsageError } from "../usage.ts";
import type { Checkout } from "./checkout.ts";

/** Each of these requests may be repeated. */
const retry = retryUntil(new AbortController().signal, () => undefined);

/** Connects for a command that cannot work without the review history. A failure says that the history is off. */
export function connectForHistory(): Promise<Client> {
  return connect().catch((cause: unknown) => {
    if (cause instanceof UsageError) throw cause;
    throw new Error(`Review history is off. ${errorMessage(cause)}`, { cause });
  });
}

/** The server's part in one review: history, budgets and the ledger. The review goes on without any of them. */
export class ReviewRecord {
  /** The project's active rules, once the record is open. */
  rules: string[] = [];
  readonly #id: string;
  readonly #place: { repository: string; project_id?: string };
  #client: Client | null = null;
  #token: string | null = null;
  #refusal: string | null = null;
  #cost: string | null = null;
  #posted = 0;
  #posting = Promise.resolve();

  constructor(id: string, { repository, project }: Checkout) {
    this.#id = id;
    this.#place = { repository, ...(project && { project_id: projectId(project) }) };
  }

  get token(): string | null {
    return this.#token;
  }

  /** `verdicts` are read first where there is a server, so that a thread that was just resolved counts. */
  async open(branch: string, verdicts?: () => Promise<ThreadVerdicts>): Promise<History> {
    try {
      const server = await resolveServer();
      this.#token = server.token;
      const client = clientFor(server);
      const read = () => dataOf(client["review-history"].$get({ query: { ...this.#place, branch } }));
      let answer = await read();
      if (verdicts && (await this.#takeVerdicts(client, verdicts))) answer = await read();
      this.#client = client;
      this.#refusal = answer.budget_refusal;
      // An earlier server has none.
      this.rules = answer.rules ?? [];
      return answer.history;
    } catch (error) {
      note(
        `note: Review history is off: no earlier round, dismissal or approved rule counts, and nothing is kept. ${errorMessage(error)}`,
      );
      return NO_HISTORY;
    }
  }

  /** True when a dismissal has come or gone. */
  async #takeVerdicts(client: Client, read: () => Promise<ThreadVerdicts>): Promise<boolean> {
    try {
      const json = { ...(await read()), repository: this.#place.repository };
      if (json.dismissed.length + json.standing.length === 0) return false;
      const { added, removed } = await dataOf(client.dismissals.sync.$post({ json }));
      return added.length + removed.length > 0;
    } catch (error) {
      note(`warning: The review threads were not looked through for dismissals. ${errorMessage(error)}`);
      return false;
    }
  }

  refusal(): string | null {
    return this.#refusal;
  }

  /** Posts one batch at a time, because the budgets treat a batch with a lower sequence number as a repeat. */
  post(usage: Usage[]): Promise<void> {
    for (const batch of pack(usage, () => 1, MAX_POSTED_USAGE)) {
      this.#posting = this.#posting.then(() => this.#postBatch(batch));
    }
    return this.#posting;
  }

  async #postBatch(usage: Usage[]): Promise<void> {
    const client = this.#client;
    if (!client) return;
    const request = { param: { id: this.#id }, json: { ...this.#place, seq: ++this.#posted, usage } };
    try {
      const answer = await retry("Posting it", () => dataOf(client.reviews[":id"].usage.$post(request)));
      this.#cost = answer.cost_usd;
      this.#refusal = answer.budget_refusal;
    } catch (error) {
      note(`warning: The cost of a call is missing from the ledger. ${errorMessage(error)}`);
    }
  }

  /** Resolves to the review with the cost that the ledger has for it, and to whether it is kept. */
  async save(made: Review): Promise<{ review: Review; isKept: boolean }> {
    const review = {
      ...made,
      project_id: this.#place.project_id ?? null,
      cost_usd: made.cost_usd ?? this.#cost,
    };
    const client = this.#client;
    if (!client) return { review, isKept: false };
    try {
      const json = fitForServer(review);
      await retry("Storing it", () => dataOf(client.reviews.$post({ json })));
      return { review, isKept: true };
    } catch (error) {
      note(`warning: This review is not kept, so its findings cannot be dismissed. ${errorMessage(error)}`);
      return { review, isKept: false };
    }
  }
}
