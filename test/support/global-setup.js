import { ensureBuilt } from "../../scripts/toolchain.js";
import { ensureTools } from "./tools.js";

/** Tests run the built program, as users do. */
export default async function setup() {
  await Promise.all([ensureBuilt(), ensureTools()]);
}
