import { linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { parsedJson } from "../src/core/model/text/json.ts";
import { errorCode, tolerating } from "./files.ts";

/** A small JSON file that only its user can read. A reader sees all of a write or none of it. */
export class JsonFile<Value> {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  read(): Value | undefined {
    try {
      return JSON.parse(readFileSync(this.path, "utf8"));
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw new Error(`Cannot read ${this.path}: ${(error as Error).message}`, { cause: error });
    }
  }

  /** As `read`, but a file that a power cut has left torn counts as missing. */
  readIfWhole(): Value | undefined {
    return parsedJson(tolerating(["ENOENT", "ENOTDIR"], () => readFileSync(this.path, "utf8")) ?? "");
  }

  write(value: Value): void {
    renameSync(this.#draft(value), this.path);
  }

  /** Writes it unless it exists. Of all processes that try, one gets true. */
  claim(value: Value): boolean {
    const draft = this.#draft(value);
    try {
      linkSync(draft, this.path);
      return true;
    } catch (error) {
      if (errorCode(error) === "EEXIST") return false;
      throw error;
    } finally {
      rmSync(draft);
    }
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  #draft(value: Value): string {
    const draft = `${this.path}.${process.pid}.new`;
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, JSON.stringify(value), { mode: 0o600, flush: true });
      return draft;
    } catch (error) {
      rmSync(draft, { force: true });
      // The system's error for a failed write does not name the file.
      const message = `Cannot write ${this.path}: ${(error as Error).message}`;
      throw Object.assign(new Error(message, { cause: error }), { code: errorCode(error) });
    }
  }
}
