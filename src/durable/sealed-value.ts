import type { Env } from "../env.ts";
import { reseal, seal, unseal } from "../store/vault/vault.ts";

/** One JSON value in an object's storage, which holds credentials and so lies there encrypted. */
export class SealedValue<Value> {
  readonly #env: Env;
  readonly #kv: SyncKvStorage;
  readonly #name: string;

  constructor(env: Env, storage: DurableObjectStorage, name: string) {
    this.#env = env;
    this.#kv = storage.kv;
    this.#name = name;
  }

  async read(): Promise<Value | undefined> {
    const stored = this.#stored();
    return stored === undefined ? undefined : JSON.parse(await unseal(this.#env, stored));
  }

  async write(value: Value): Promise<void> {
    this.#kv.put(this.#name, await seal(this.#env, JSON.stringify(value)));
  }

  /** False when it is under the newest key already. */
  async reseal(): Promise<boolean> {
    const before = this.#stored();
    const after = before === undefined ? null : await reseal(this.#env, before);
    if (after === null || this.#stored() !== before) return false;
    this.#kv.put(this.#name, after);
    return true;
  }

  /** A value from before there were keys is not yet a text. */
  #stored(): string | undefined {
    const stored = this.#kv.get(this.#name);
    return stored === undefined || typeof stored === "string" ? stored : JSON.stringify(stored);
  }
}
