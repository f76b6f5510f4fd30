import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { ensureBuilt, orExit, runModern } from "./toolchain.js";

await ensureBuilt();

// The one argument is a folder with the labelled data in `ci-logs` and `review`, or is one of those two.
const data = resolve(process.env.INIT_CWD ?? "", process.argv[2] ?? "");
/** @param {string} name */
const dataSet = (name) => (existsSync(join(data, name)) ? join(data, name) : data);

await orExit(runModern(["test/bench/review.js", dataSet("review")]));
console.log();
await orExit(runModern(["--max-old-space-size=32", "test/bench/excerpt.js", dataSet("ci-logs")]));
if (process.platform === "linux") await orExit(runModern(["test/bench/runner-memory.js"]));
console.log();
await orExit(runModern(["test/bench/dashboard.js"]));
