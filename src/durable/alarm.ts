/** An alarm that is this late is taken for lost, and is set again with the next change. */
const LOST_AFTER_MS = 10_000;

/** The object's one alarm. It only ever moves earlier: a needless wake costs less than a write per change. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  #armedFor = Number.POSITIVE_INFINITY;
  #armedAt = 0;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  async load(): Promise<void> {
    const stored = await this.#storage.getAlarm();
    // One that is overdue may have used up its retries, and is set anew.
    if (stored !== null && stored > Date.now()) this.#armedFor = Math.min(this.#armedFor, stored);
  }

  fired(): void {
    this.#armedFor = Number.POSITIVE_INFINITY;
  }

  armForEarliest(...deadlines: (number | null | undefined)[]): void {
    const earliest = Math.min(...deadlines.map((deadline) => deadline ?? Number.POSITIVE_INFINITY));
    const now = Date.now();
    if (now > Math.max(this.#armedFor, this.#armedAt) + LOST_AFTER_MS) this.fired();
    if (earliest >= this.#armedFor) return;
    // The deadline itself, even when past: else each change would set the alarm again, a little later.
    this.#armedFor = earliest;
    this.#armedAt = now;
    // Never for now: workerd takes an alarm at the time of the one that is running for no change, and drops it.
    void this.#storage.setAlarm(Math.max(earliest, now + 1));
  }
}
