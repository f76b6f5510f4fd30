import type { RondoEvent } from "../core/model/event/event.ts";
import type { Pause } from "../core/model/project/pause.ts";
import { iso } from "../core/model/text/time.ts";
import { randomId } from "../store/vault/secrets.ts";

/** The pauses of the organization and of its projects. Each ends by itself alone, so a project can be under two. */
export class Pauses {
  readonly #kv: SyncKvStorage;

  constructor(kv: SyncKvStorage) {
    this.#kv = kv;
  }

  get all(): Pause[] {
    return this.#kv.get("pauses") ?? [];
  }

  /** The one that holds the project. */
  on(projectId: string): Pause | null {
    const under = (id: string | null): Pause | undefined =>
      this.all.find(({ project_id }) => project_id === id);
    return under(null) ?? under(projectId) ?? null;
  }

  /** Adds those of a backup, whose events come with it. One that is in force here stays as it is. */
  takeIn(restored: Pause[]): void {
    const own = this.all;
    const added = restored.filter(({ project_id }) => !own.some((pause) => pause.project_id === project_id));
    this.#kv.put("pauses", [...own, ...added]);
  }

  /** Returns the event that tells of the change. Null when things stood that way already. */
  set({ project_id, by, reason }: Omit<Pause, "since">, isPaused: boolean): RondoEvent | null {
    const others = this.all.filter((pause) => pause.project_id !== project_id);
    if (others.length < this.all.length === isPaused) return null;
    const timestamp = iso(Date.now());
    this.#kv.put("pauses", isPaused ? [...others, { project_id, by, reason, since: timestamp }] : others);
    const message = `${by} ${isPaused ? "paused" : "resumed"} ${project_id ?? "the organization"}`;
    return {
      id: `pause-${randomId(12)}`,
      event_type: isPaused ? "WorkPaused" : "WorkResumed",
      priority: "Info",
      session_id: null,
      project_id,
      timestamp,
      message: reason ? `${message}: ${reason}` : message,
      data: { by },
    };
  }
}
