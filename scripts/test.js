import { ensureInstalled, runModern } from "./toolchain.js";

await ensureInstalled();
process.exitCode = await runModern(["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)]);
