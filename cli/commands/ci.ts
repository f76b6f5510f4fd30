import { createReadStream } from "node:fs";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Command } from "commander";
import { failWith } from "../../system/files.ts";
import { type OutputOptions, printJson, printVerbatim } from "../output.ts";
import { wholeNumber } from "../usage.ts";
import { addCommand, addGroup } from "./add-command.ts";

function openLog(file: string): Readable {
  if (file === "-") return process.stdin;
  const stored = createReadStream(file);
  // An error of either stream reaches the reader through the last one.
  return file.endsWith(".gz") ? pipeline(stored, createGunzip(), () => {}) : stored;
}

async function excerpt(file: string, options: OutputOptions & { bytes?: number }): Promise<void> {
  const { DEFAULT_EXCERPT_BYTES, excerptStream } = await import("../../src/core/ci/excerpt.ts");
  const bytes = options.bytes ?? DEFAULT_EXCERPT_BYTES;
  const text = await excerptStream(openLog(file), bytes).catch(failWith(`Cannot read ${file}:`));

  if (options.json) printJson(text);
  else printVerbatim(text !== "" && Buffer.byteLength(text) < bytes ? `${text}\n` : text);
}

export function addCiCommands(program: Command): void {
  const group = addGroup(program, "ci", "Work with CI logs");
  addCommand(
    group,
    "excerpt",
    "Print what an agent would be sent of a CI log. It needs no server",
    "job.log",
    "npm test 2>&1 | rondo ci excerpt - --bytes 2000",
  )
    .argument("<file>", "the log, plain or .gz; - reads standard input")
    .option("--bytes <n>", "the most to print (default: 8000)", wholeNumber(1, 100_000_000))
    .action(excerpt);
}
