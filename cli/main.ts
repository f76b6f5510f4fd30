import { setFlagsFromString } from "node:v8";
import { createProgram } from "./program.ts";
import { runProgram } from "./root-command.ts";

// Optimizing the HTTP parser of `fetch` would cost each command 30 MB, and more time than it saves.
setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");

await runProgram(createProgram());
