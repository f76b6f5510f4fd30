import { readFileSync } from "node:fs";
import { join } from "node:path";
import { apiOf } from "../api.js";
import { startHosted } from "../hosted.js";
import { minus, usage } from "./usage.js";

const here = (name) => join(import.meta.dirname, name);

/** The Worker as `wrangler.toml` has it, without the dashboard's files before it. */
const plain = ({ assets: _assets, ...worker }) => worker;

function withMeter(worker) {
  const own = ["worker.js", "tally.js", "taps.js"].map((name) => ({ type: "ESModule", path: here(name) }));
  const bundle = {
    type: "ESModule",
    path: here("bundle.js"),
    contents: readFileSync(worker.modules[0].path, "utf8"),
  };
  return { ...plain(worker), modulesRoot: import.meta.dirname, modules: [...own, bundle] };
}

/**
 * The built Worker inside a wrapper that counts what Cloudflare would bill, and why. It may call loopback.
 * It has what `startHosted` gives. `unmetered` has the functions of `apiOf`, for looking on without being counted.
 */
export async function startMetered({ meter = true, bindings = {} } = {}) {
  const server = await startHosted({
    bindings: { RONDO_LOCAL: "true", ...bindings },
    arrange: meter ? withMeter : plain,
  });
  const ask = (path) => fetch(server.url + path, { headers: { connection: "close" } });
  const read = async () => usage(await (await ask("/meter")).json());
  const config = { projects: [] };

  return Object.assign(server, {
    unmetered: apiOf({ url: `${server.url}/unmetered`, token: server.token }),

    async addProject(project) {
      config.projects.push(project);
      return (await server.data("PUT", "/config", config)).projects.find(({ name }) => name === project.name);
    },

    /** Resolves once no object has anything under way. */
    atRest: () => ask("/meter/rest"),

    total: read,

    /** Resolves to a function that gives the usage since. */
    async mark() {
      const before = await read();
      return async () => minus(await read(), before);
    },
  });
}
