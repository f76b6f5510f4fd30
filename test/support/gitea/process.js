import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { forgeProgram } from "../forge-programs.js";
import { until } from "../wait.js";

/** Gitea listens on a socket in its folder, so it needs no port. `url` is the address that it gives as its own. */
const settings = (socketPath, url) => `I_AM_BEING_UNSAFE_RUNNING_AS_ROOT = true

[server]
PROTOCOL = http+unix
HTTP_ADDR = ${socketPath}
ROOT_URL = ${url}/
DISABLE_SSH = true
OFFLINE_MODE = true

[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000

[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1

[service]
DISABLE_REGISTRATION = true

[indexer]
ISSUE_INDEXER_TYPE = db

[webhook]
ALLOWED_HOST_LIST = loopback

[ui.notification]
EVENT_SOURCE_UPDATE_TIME = -1

[cron.update_checker]
ENABLED = false

[log]
LEVEL = Warn
`;

/** The Gitea program on the data in `folder`. It can be killed and started again. */
export async function giteaProcess(folder, url) {
  const program = await forgeProgram("gitea");
  const socketPath = join(folder, "socket");
  const logPath = join(folder, "gitea.log");
  // Gitea starts itself three times as a hook of each push, and does that faster when it collects garbage less often.
  const options = { cwd: folder, env: { PATH: process.env.PATH, HOME: folder, GOGC: "400" } };
  mkdirSync(join(folder, "custom", "conf"), { recursive: true });
  writeFileSync(join(folder, "custom", "conf", "app.ini"), settings(socketPath, url));
  let child;

  const readLog = () => readFileSync(logPath, "utf8");
  const isRunning = () => child !== undefined && child.exitCode === null && child.signalCode === null;

  /** Resolves to `{ status, headers, body }`, with the body as bytes. */
  async function send({ method = "GET", path, headers, body }) {
    const outgoing = request({ socketPath, agent: false, method, path, headers }).end(body);
    // An error after the answer has begun also ends the answer's stream, which reports it.
    const answer = await new Promise((resolve, reject) =>
      outgoing.on("response", resolve).on("error", reject),
    );
    return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
  }

  async function isAnswering() {
    if (!isRunning()) throw new Error(`Gitea ended while it was starting:\n${readLog()}`);
    return send({ path: "/api/v1/version" }).then(
      ({ status }) => status === 200,
      () => false,
    );
  }

  const endAll = () => isRunning() && process.kill(-child.pid, "SIGKILL");

  return {
    send,
    readLog,
    command: async (...args) => (await promisify(execFile)(program, ["-w", folder, ...args], options)).stdout,

    async start() {
      const log = openSync(logPath, "a");
      // In a group of its own, it is spared a terminal's Ctrl+C, and can be ended with the gits that it has started.
      child = spawn(program, ["-w", folder, "web"], {
        ...options,
        detached: true,
        stdio: ["ignore", log, log],
      });
      closeSync(log);
      process.on("exit", endAll);
      child.once("exit", () => process.off("exit", endAll));
      await until(() => `Gitea to answer:\n${readLog()}`, isAnswering);
    },

    /** `kill -9`. Without `withChildren`, the gits that it has started run on, as they do after a crash. */
    async kill({ withChildren = false } = {}) {
      if (!isRunning()) return;
      process.kill(withChildren ? -child.pid : child.pid, "SIGKILL");
      await once(child, "exit");
    },
  };
}
