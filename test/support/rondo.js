import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { apiOf } from "./api.js";
import { agentEnvironment } from "./model.js";
import { launch } from "./process.js";

/** Nothing listens there, so an agent that a test starts by mistake reaches no model. */
const NO_MODEL = { url: "http://127.0.0.1:9" };

/**
 * A real `rondo start` in a scratch folder, with an emptied environment. It has the functions of `apiOf` too.
 * `config` is the content of `rondo.yaml`. `agents` are the real binaries on its PATH, which use `model`.
 * `node` runs it and every command, and `script` is another build of them. `detached` keeps a terminal's Ctrl+C from it.
 */
export async function startRondo({
  config = {},
  runner = true,
  slots = 4,
  model = NO_MODEL,
  agents = [],
  env = {},
  node,
  script,
  detached,
} = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-")));
  const home = join(folder, "home");
  mkdirSync(home);
  const configFile = join(folder, "rondo.yaml");
  const current = { projects: [], ...config };
  const launched = [];
  let applying = Promise.resolve();

  const rondo = {
    folder,
    home,
    configFile,
    dataDir: join(folder, "data"),
    env: { ...agentEnvironment({ home, model, agents }), ...env },

    /** Starts a command against this server. It is stopped with the server. */
    launch(args, options = {}) {
      const selected = rondo.url ? { RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token } : {};
      launched.push(
        launch(args, {
          cwd: folder,
          node,
          script,
          ...options,
          env: { ...rondo.env, ...selected, ...options.env },
        }),
      );
      return launched.at(-1);
    },

    /** Runs a command to its end: `{ code, stdout, stderr }`. */
    cli: (args, options) => rondo.launch(args, options).done,

    /** Also starts it again after `rondo.server.stop()`, on the same port and data. */
    async start() {
      writeFileSync(configFile, JSON.stringify(current));
      const port = rondo.url ? new URL(rondo.url).port : "0";
      const flags = ["--json", "--port", port, "--data", rondo.dataDir, "--config", configFile];
      rondo.server = launch(["start", ...flags, ...(runner ? ["--slots", String(slots)] : ["--no-runner"])], {
        env: rondo.env,
        cwd: folder,
        node,
        script,
        detached,
      });
      Object.assign(rondo, JSON.parse((await rondo.server.waitForOutput(/^\{.*"token".*\}$/m))[0]));
    },

    /**
     * Changes top-level settings. Concurrent tests can share a server: changes are applied one at a time, and
     * are copied, so that one test's call never sends what another has edited in its own objects since.
     */
    configure(changes = {}) {
      Object.assign(current, structuredClone(changes));
      const apply = () => rondo.data("PUT", "/config", current);
      applying = applying.then(apply, apply);
      return applying;
    },

    /** Adds a project, or replaces the one of that name. Resolves to it as the API shows it. */
    async addProject(project) {
      const others = current.projects.filter(({ name }) => name !== project.name);
      const { projects } = await rondo.configure({ projects: [...others, project] });
      return projects.find(({ name }) => name === project.name);
    },

    /** Turns outlive their runner, so those that still run are killed first. */
    async stop({ keepFolder = false } = {}) {
      const { exitCode, signalCode } = rondo.server.child;
      const mayHaveTurns = exitCode === null && signalCode === null && (runner || launched.length > 0);
      try {
        if (mayHaveTurns) await killTurns(rondo);
      } finally {
        await Promise.all(launched.map((each) => each.stop()));
        await rondo.server.stop();
      }
      if (!keepFolder) rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };

  Object.assign(rondo, apiOf(rondo));
  await rondo.start();
  return rondo;
}

async function killTurns(rondo) {
  // A runner that a test plays has no process, and names a host of its own.
  const isReal = (runner) => runner.online && runner.hostname === hostname();
  const online = (await rondo.data("GET", "/runners")).filter(isReal).map(({ id }) => id);
  const running = (await rondo.data("GET", "/sessions")).filter(({ turn }) => turn !== null);
  await Promise.all(running.map(({ id }) => rondo.data("DELETE", `/sessions/${id}`)));

  const heard = running.filter(({ runner_id }) => online.includes(runner_id));
  await Promise.all(heard.map(({ id }) => rondo.waitFor(id, ({ turn }) => turn === null)));
}
