// npm runs this after it has installed a checkout, before it packs one, and for an install from a git URL.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { build, ensureBuilt, ROOT } from "./toolchain.js";

const hasJustInstalled =
  ["install", "ci"].includes(process.env.npm_command ?? "") &&
  existsSync(join(ROOT, "node_modules", "wrangler"));

await (hasJustInstalled ? build() : ensureBuilt());
