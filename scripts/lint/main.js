// Checks what Biome cannot: the core's layers, that no two types share a name, and where GitHub is named.
// Run it in a checkout's root.
import { githubNameProblems } from "./github-name.js";
import { layerProblems } from "./layers.js";
import { readModules } from "./modules.js";
import { typeNameProblems } from "./type-names.js";

const modules = readModules(["src", "runner", "cli", "web", "client", "system"]);
const problems = [...layerProblems(modules), ...typeNameProblems(modules), ...githubNameProblems(modules)];
for (const problem of problems) console.error(`${problem}\n`);
process.exitCode = problems.length > 0 ? 1 : 0;
