import { ensureBuilt, runModern } from "./toolchain.js";

await ensureBuilt();
process.exitCode = await runModern(["test/upgrade/write.js", ...process.argv.slice(2)]);
