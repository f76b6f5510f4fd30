import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient, dataOf, type Server } from "../../client/client.ts";
import { followEvents, type Update } from "../../client/events.ts";
import { httpErrorIn, isTransient } from "../../src/retry/transient.ts";
import { allPages } from "../backlog/polling.ts";
import { fetchFrom } from "../connection.ts";
import { listSessions } from "../sessions/list.ts";
import {
  addEvents,
  moveSelection,
  setDecisions,
  setSessions,
  type TuiState,
  updateDecision,
} from "./state.ts";

const PAGE_SIZE = 200;
const RETRY_MS = 1000;
const READ_TIMEOUT_MS = 30_000;

/** Keeps the state in step with the server. */
export class Feed {
  readonly #server: Server;
  readonly #client: Client;
  readonly #state: TuiState;
  readonly #projectId: string | undefined;
  readonly #topics: string[];
  readonly #reads = new Set<AbortController>();
  readonly #stopping = new AbortController();
  #after = 0;

  constructor(server: Server, state: TuiState, projectId: string | undefined) {
    this.#server = server;
    this.#state = state;
    this.#projectId = projectId;
    this.#topics = projectId ? [`rondo.*.${projectId}.*`] : [];
    this.#client = createClient(server, (input, init) => this.#fetch(input, init));
  }

  /** A read that hangs must not keep the command from ending. */
  async #fetch(...[input, init]: Parameters<typeof fetch>): Promise<Response> {
    const read = new AbortController();
    const timer = setTimeout(() => read.abort(), READ_TIMEOUT_MS);
    this.#reads.add(read);
    try {
      this.#stopping.signal.throwIfAborted();
      return await fetchFrom(this.#server)(input, { ...init, signal: read.signal });
    } finally {
      clearTimeout(timer);
      this.#reads.delete(read);
    }
  }

  async #readDecisions(): Promise<void> {
    const { decisions } = this.#client;
    const open = await allPages(PAGE_SIZE, (page) =>
      dataOf(decisions.$get({ query: { project_id: this.#projectId, ...page } })),
    );
    setDecisions(this.#state, open);

    const closed = this.#state.decisions.find((each) => each.status === "open" && !open.includes(each));
    if (closed)
      updateDecision(this.#state, await dataOf(decisions[":id"].$get({ param: { id: closed.id } })));
  }

  async #readRows(): Promise<void> {
    const [sessions] = await Promise.all([
      listSessions(this.#client, this.#projectId),
      this.#readDecisions(),
    ]);
    setSessions(this.#state, sessions);
  }

  async #apply(update: Update): Promise<void> {
    const state = this.#state;
    if (update.type === "disconnected") {
      state.connection = "reconnecting";
    } else if (update.type === "connected") {
      await this.#readRows();
      state.connection = "live";
    } else if (update.type === "session") {
      const { session } = update;
      if ((this.#projectId ?? session.project_id) === session.project_id)
        state.sessions.set(session.id, session);
    } else {
      this.#after = update.event.seq;
      addEvents(state, [update.event]);
      if (update.event.event_type.startsWith("Decision")) await this.#readDecisions();
    }
    if (state.selectedId === null) moveSelection(state, 0);
  }

  /** The first read. A wrong address or token is an error now, and not something to wait out. */
  async load(): Promise<void> {
    const query = { topic: this.#topics[0], limit: String(PAGE_SIZE) };
    const [events] = await Promise.all([dataOf(this.#client.events.$get({ query })), this.#readRows()]);
    this.#after = events.at(-1)?.seq ?? 0;
    addEvents(this.#state, events);
    moveSelection(this.#state, 0);
  }

  /** Follows the event stream until `stop` is called. It throws if the server refuses, as it does for a revoked token. */
  async follow(onChange: () => void): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      try {
        const subscription = { topics: this.#topics, sessions: true, after: this.#after, signal };
        for await (const update of followEvents(this.#server, subscription)) {
          await this.#apply(update);
          onChange();
        }
      } catch (error) {
        if (signal.aborted) return;
        if (httpErrorIn(error) && !isTransient(error)) throw error;
        this.#state.connection = "reconnecting";
        onChange();
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }

  stop(): void {
    this.#stopping.abort();
    for (const read of this.#reads) read.abort();
  }
}
