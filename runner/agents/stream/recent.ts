const CAPACITY = 1000;

/** A map that forgets its oldest keys, for ids in a stream of any length. */
export class Recent<Value> extends Map<string, Value> {
  override set(key: string, value: Value): this {
    super.set(key, value);
    const oldest = this.size > CAPACITY ? this.keys().next().value : undefined;
    if (oldest !== undefined) this.delete(oldest);
    return this;
  }
}
