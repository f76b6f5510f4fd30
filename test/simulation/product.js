import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compileFunction } from "node:vm";
import { build } from "esbuild";
import { ROOT } from "../../scripts/toolchain.js";
import { BREAKS } from "./breaks.js";
import { createRuntime } from "./platform/runtime.js";

const ENTRY = `
  export { configSchema } from "./src/core/model/settings/schema.ts";
  export { resolveProject } from "./src/core/model/settings/settings.ts";
  export { sessionView } from "./src/core/model/live/view.ts";
  export { Throttle } from "./src/durable/throttle.ts";
  export { Organization } from "./src/organization/organization.ts";
  export { Project } from "./src/project/project.ts";
  export { FORGES } from "./src/forges/index.ts";
`;

function breaking({ file, find, replace }) {
  const source = readFileSync(join(ROOT, file), "utf8");
  if (!source.includes(find)) throw new Error(`${file} no longer has \`${find}\`. Update breaks.js`);
  const load = ({ path }) =>
    path === join(ROOT, file) ? { contents: source.replaceAll(find, replace), loader: "ts" } : null;
  return { name: "break", setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, load) };
}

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
    plugins: breakName ? [breaking(BREAKS[breakName])] : [],
  });

  const module = {};
  const require = (name) => runtime.modules[name] ?? process.getBuiltinModule(name);
  const scope = { ...runtime.globals, module, require };
  const source = outputFiles[0].text;
  compileFunction(source, Object.keys(scope), { filename: "product.js" })(...Object.values(scope));
  return { ...module.exports, runtime };
}
