import { stopWithNpm } from "./npm-parent.js";
import { ensureBuilt, runModern } from "./toolchain.js";

await ensureBuilt();
stopWithNpm();
process.exitCode = await runModern(["test/demo/main.js", ...process.argv.slice(2)]);
