import { compileFunction } from "node:vm";
import { build } from "esbuild";
import { ROOT } from "../../scripts/toolchain.js";
import { BREAKS } from "./breaks.js";
import { editing, SHORTCUTS } from "./edits.js";
import { TICK_EDITS } from "./invariants/ticks.js";
import { createRuntime } from "./platform/runtime.js";

const ENTRY = `
  export { configSchema } from "./src/core/model/settings/schema.ts";
  export { resolveProject } from "./src/core/model/settings/settings.ts";
  export { sessionView } from "./src/core/model/live/view.ts";
  export { Throttle } from "./src/durable/throttle.ts";
  export { Organization } from "./src/organization/organization.ts";
  export { Project } from "./src/project/project.ts";
  export { storeOf } from "./src/store/database.ts";
  export { replaceProjects } from "./src/store/projects/projects.ts";
  export { FORGES } from "./src/forges/index.ts";
`;

/** The Worker's source, bundled so that its clock, its chance and its ways out are the simulation's. */
export async function loadProduct(breakName) {
  const runtime = createRuntime();
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: ROOT },
    bundle: true,
    write: false,
    format: "cjs",
    conditions: ["workerd", "worker"],
    external: [...Object.keys(runtime.modules), "node:*", "@pydantic/genai-prices"],
    define: { "Math.random": "seededRandom" },
    plugins: [editing([...SHORTCUTS, ...TICK_EDITS, ...(breakName ? [BREAKS[breakName]] : [])])],
  });

  const module = {};
  const require = (name) => runtime.modules[name] ?? process.getBuiltinModule(name);
  const scope = { ...runtime.globals, module, require, ticks: () => runtime.world.ticks };
  const source = outputFiles[0].text;
  compileFunction(source, Object.keys(scope), { filename: "product.js" })(...Object.values(scope));
  return { ...module.exports, runtime };
}
