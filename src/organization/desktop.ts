import type { Runner } from "../core/fleet/runner.ts";
import type { DesktopNotification } from "../core/model/protocol/runner.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { Notification } from "../core/session/step/effect.ts";
import { JsonTable } from "./tables.ts";

/** A laptop that wakes shows what it missed in the last day, up to a number that a person would read. */
const LIFE_MS = 86_400_000;
const MAX_WAITING = 20;

interface Notice {
  runnerId: string;
  at: number;
  notification: DesktopNotification;
}

/** Desktop notifications, kept until a runner says that it has shown them. */
export class Desktop {
  readonly notices: JsonTable<Notice>;

  constructor(sql: SqlStorage) {
    this.notices = new JsonTable(sql, "notices");
  }

  /** Returns the runners that are to show it. */
  add(
    runners: Runner[],
    userId: string | null,
    { id, title, message, summary, url, priority }: Notification,
  ): Runner[] {
    const screens = runners.filter(
      (runner) => runner.desktop && (userId === null || runner.userId === userId),
    );
    if (screens.length === 0) {
      throw new Refusal(
        409,
        "None of your runners has a desktop. One needs notify-send (Linux) or osascript (macOS)",
      );
    }
    const notification = { id, title, body: [message, summary, url].filter(Boolean).join("\n"), priority };
    for (const { id: runnerId } of screens) {
      this.notices.rows.set(`${runnerId}/${id}`, { runnerId, at: Date.now(), notification });
      for (const old of this.#waitingFor(runnerId).slice(0, -MAX_WAITING))
        this.#remove(runnerId, old.notification.id);
    }
    return screens;
  }

  sync(runnerId: string, shown: string[]): DesktopNotification[] {
    for (const id of shown) this.#remove(runnerId, id);
    for (const [key, { at }] of this.notices.rows)
      if (at < Date.now() - LIFE_MS) this.notices.rows.delete(key);
    return this.#waitingFor(runnerId).map(({ notification }) => notification);
  }

  #waitingFor(runnerId: string): Notice[] {
    return this.notices
      .all()
      .filter((notice) => notice.runnerId === runnerId)
      .sort((a, b) => a.at - b.at);
  }

  #remove(runnerId: string, id: string): void {
    this.notices.rows.delete(`${runnerId}/${id}`);
  }
}
