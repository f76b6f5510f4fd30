/** The object's one alarm. It only ever moves earlier: a needless wake costs less than a write per change. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  #armedFor = Number.POSITIVE_INFINITY;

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
    if (earliest >= this.#armedFor) return;
    // The deadline itself, even when past: else each change would set the alarm again, a little later.
    this.#armedFor = earliest;
    void this.#storage.setAlarm(Math.max(earliest, Date.now()));
  }
}
