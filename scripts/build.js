import { ensureBuilt } from "./toolchain.js";

await ensureBuilt();
