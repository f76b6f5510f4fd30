import type { Readable } from "node:stream";
import { setImmediate as nextRound } from "node:timers/promises";
import { createExcerpter } from "../../src/core/ci/excerpt.ts";
import { maskForms } from "../../src/core/model/vault/mask.ts";
import { errorCode } from "../../system/files.ts";
import { Masker } from "../secrets/mask.ts";

/** Of text in an unexpected encoding, fewer characters than this are unreadable. Of compressed data, about half are. */
const MAX_UNREADABLE_SHARE = 0.3;

/** The three ways in which a secret shows inside longer base64 text, such as the header that `curl --verbose` prints. */
function base64Forms(secret: string): string[] {
  const bytes = Buffer.from(secret);
  return [0, 1, 2].map((skipped) => {
    const rest = bytes.subarray(skipped);
    return rest.subarray(0, rest.length - (rest.length % 3)).toString("base64");
  });
}

export function maskerOf(secrets: string[]): Masker {
  return new Masker([...secrets, ...secrets.flatMap(base64Forms)]);
}

/** The part of a command's output that matters, without secrets. Its memory does not depend on the output's size. */
export async function readExcerpt(stream: Readable, maxBytes: number, masker: Masker): Promise<string> {
  const excerpter = createExcerpter(maxBytes, (line) => masker.mask(line));
  try {
    for await (const chunk of stream) {
      excerpter.write(chunk);
      // An endless output must leave the runner time for its other jobs.
      await nextRound();
    }
  } catch (error) {
    // The pipe was closed, because a process that could not be ended held it open.
    if (errorCode(error) !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
  }
  return maskForms(excerpter.finish());
}

export function isBinary(excerpt: string): boolean {
  return excerpt.split("\ufffd").length - 1 > excerpt.length * MAX_UNREADABLE_SHARE;
}
