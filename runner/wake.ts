/** Lets a loop sleep until something happens. A wake that comes while the loop is busy is not lost. */
export class Wake {
  #isPending = false;
  #resume: (() => void) | null = null;

  readonly now = (): void => {
    this.#isPending = true;
    this.#resume?.();
  };

  async sleep(maxMs: number): Promise<void> {
    if (!this.#isPending) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, maxMs);
        this.#resume = (): void => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    this.#isPending = false;
    this.#resume = null;
  }
}
