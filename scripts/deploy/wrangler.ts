import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify, stripVTControlCharacters } from "node:util";
import { ROOT, run } from "../toolchain.js";

const WRANGLER = join(ROOT, "node_modules", "wrangler", "bin", "wrangler.js");
/** Pages reads only the configuration in the current folder. */
export const PAGES = join(ROOT, "pages");

const env = { ...process.env, WRANGLER_HIDE_BANNER: "true", WRANGLER_SEND_METRICS: "false" };

/** Wrangler prints to the terminal, and may ask there. */
export async function perform(args: string[], cwd = ROOT): Promise<void> {
  const code = await run(process.execPath, [WRANGLER, ...args], { cwd, env });
  if (code !== 0) throw new Error(`\`wrangler ${args.join(" ")}\` failed, as shown above`);
}

/** Wrangler's answer as JSON. Null only if its error matches `absent`: any other says nothing about what exists. */
export async function ask<Answer>(args: string[], absent?: RegExp, cwd = ROOT): Promise<Answer | null> {
  try {
    const { stdout } = await promisify(execFile)(process.execPath, [WRANGLER, ...args], { cwd, env });
    // A notice may come first.
    const text = stripVTControlCharacters(stdout);
    return JSON.parse(text.slice(text.search(/^[[{]/m)));
  } catch (cause) {
    const said = cause instanceof Error && "stderr" in cause ? cause.stderr : cause;
    const reason = stripVTControlCharacters(String(said)).trim();
    if (absent?.test(reason)) return null;
    throw new Error(`\`wrangler ${args.join(" ")}\` failed:\n\n${reason}`, { cause });
  }
}
