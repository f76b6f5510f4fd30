import { ensureInstalled, runModern } from "./toolchain.js";

await ensureInstalled();
process.exitCode = await runModern(["test/simulation/main.js", ...process.argv.slice(2)]);
