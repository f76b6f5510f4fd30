/** All chance in a run comes from here, so that a seed names one run. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed ^ 0x9e3779b9, 0x85ebca6b);
  }

  /** SplitMix32, from 0 up to 1. */
  next() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }

  chance(probability) {
    return probability > 0 && this.next() < probability;
  }

  /** Both ends count. */
  between(low, high) {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  /** Each order of magnitude is as likely as the next. */
  spread(low, high) {
    return Math.round(low * (high / low) ** this.next());
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  /** A key of `{ key: weight }`. */
  weighted(weights) {
    const entries = Object.entries(weights);
    let left = this.next() * entries.reduce((sum, [, weight]) => sum + weight, 0);
    for (const [key, weight] of entries) {
      left -= weight;
      if (left < 0) return key;
    }
    return entries[0][0];
  }
}
