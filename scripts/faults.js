import { ensureBuilt, runModern } from "./toolchain.js";

await ensureBuilt();
process.exitCode = await runModern(["test/faults/main.js", ...process.argv.slice(2)]);
