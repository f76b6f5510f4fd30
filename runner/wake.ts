/** Lets a loop sleep until something happens. A wake that comes while the loop is busy is not lost. */
export class Wake {
  #isPending = false;
  #resume: (() => void) | null = null;

  readonly now = (): void => {
    this.#isPending = true;
    this.#resume?.();
  };

  /** True when it was woken, and false when the time ran out. */
  async sleep(maxMs: number): Promise<boolean> {
    if (!this.#isPending) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, maxMs);
        this.#resume = (): void => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    const wasWoken = this.#isPending;
    this.#isPending = false;
    this.#resume = null;
    return wasWoken;
  }
}
