import { ensureBuilt, runModern } from "./toolchain.js";

await ensureBuilt();
process.exitCode = await runModern(["scripts/deploy/main.ts", ...process.argv.slice(2)]);
