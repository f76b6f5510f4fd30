import { lstatSync } from "node:fs";
import type { z } from "zod";
import { readChunks } from "../../../system/files.ts";
import { parseObject } from "./json.ts";
import { Lines } from "./lines.ts";

const CHUNK_BYTES = 64 * 1024;

/** A file of JSON lines that an agent is still writing. Only short lines that fit `schema` are of interest. */
export class GrowingLog<Item> {
  readonly #path: string;
  readonly #lines: Lines;
  #offset = 0;

  constructor(path: string, schema: z.ZodType<Item>, onItem: (item: Item) => void) {
    this.#path = path;
    this.#lines = new Lines(4 * CHUNK_BYTES, (text, cut) => {
      for (const line of cut ? [] : text.split("\n")) {
        const parsed = schema.safeParse(parseObject(line));
        if (parsed.success) onItem(parsed.data);
      }
    });
  }

  /** Reads what was added since the last call. */
  catchUp(): void {
    // Reading a pipe that the agent has put there would never end.
    if (!lstatSync(this.#path, { throwIfNoEntry: false })?.isFile()) return;

    for (const chunk of readChunks(this.#path, Buffer.allocUnsafe(CHUNK_BYTES), this.#offset)) {
      this.#offset += chunk.length;
      this.#lines.push(chunk);
    }
  }
}
