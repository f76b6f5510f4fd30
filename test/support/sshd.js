import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { shellLine } from "../../system/shell-words.ts";
import { agentEnvironment } from "./model.js";
import { findProgram } from "./programs.js";
import { until } from "./wait.js";

const NO_MODEL = { url: "http://127.0.0.1:9" };

export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

export async function freePort() {
  const server = createServer();
  const port = await listen(server);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** `{ path, public }`, where `public` is the type and the key as a known_hosts line has them. */
export function createKey(path, { type = "ed25519", passphrase = "" } = {}) {
  const size = type === "rsa" ? ["-b", "2048"] : [];
  execFileSync("ssh-keygen", ["-q", "-t", type, ...size, "-a", "1", "-N", passphrase, "-C", "", "-f", path]);
  return { path, public: readFileSync(`${path}.pub`, "utf8").trim() };
}

export function writeScript(path, text) {
  writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return path;
}

/**
 * A user's account on a host: a scratch HOME, and `enter`, which runs SSH_ORIGINAL_COMMAND in an emptied
 * environment and adds it to `commands()`. Programs in `bin` come first on the PATH.
 */
export function createAccount({ barePath = false } = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "sshd-")));
  const [home, bin, log] = ["home", "bin", "commands.log"].map((name) => join(folder, name));
  for (const each of [home, bin]) mkdirSync(each);
  writeFileSync(log, "");
  // Keeps tmate from its public relay.
  writeFileSync(
    join(home, ".tmate.conf"),
    "set -g tmate-server-host 127.0.0.1\nset -g tmate-server-port 9\n",
  );

  const env = agentEnvironment({ home, model: NO_MODEL, agents: [] });
  env.PATH = barePath ? bin : `${bin}:${env.PATH}`;
  writeFileSync(join(home, ".profile"), "");
  // A login shell that leaves out this machine's own profile.
  env.SHELL = writeScript(join(folder, "login-shell"), 'shift; . "$HOME/.profile"; exec /bin/sh "$@"');

  const variables = shellLine(Object.entries(env).map(([name, value]) => `${name}=${value}`));
  const enter = writeScript(
    join(folder, "enter"),
    `printf '%s\\n' "$SSH_ORIGINAL_COMMAND" >> '${log}'
cd '${home}' && exec /usr/bin/env -i ${variables} /bin/sh -c "$SSH_ORIGINAL_COMMAND"`,
  );
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  return { folder, home, bin, env, enter, remove, commands: () => readFileSync(log, "utf8") };
}

/** A network between the client and `port` that a test can break. */
async function startLine(port) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer({ noDelay: true }, (near) => {
    if (isCut) return near.destroy();
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    for (const [one, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(one);
      one.on("error", () => other.destroy()).on("close", () => sockets.delete(one) && other.end());
      one.pipe(other);
    }
  });
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: await listen(server),
    cut,
    /** The connections that are open carry nothing more, and nobody is told. */
    freeze() {
      for (const socket of sockets) socket.unpipe().resume();
    },
    mend() {
      isCut = false;
    },
    close() {
      cut();
      server.close();
    },
  };
}

/**
 * A real sshd on loopback that lets the present user into a scratch account with `key`.
 * `settings` are further lines of sshd_config, and `barePath` leaves only the account's `bin` on the PATH.
 */
export async function startSshd({ hostKeyTypes = ["ed25519"], settings = [], barePath = false } = {}) {
  const account = createAccount({ barePath });
  const { folder } = account;
  const hostKeys = Object.fromEntries(
    hostKeyTypes.map((type) => [type, createKey(join(folder, `host-${type}`), { type })]),
  );
  const key = createKey(join(folder, "key"));
  const authorizedKeys = join(folder, "authorized_keys");
  const authorize = (each) => writeFileSync(authorizedKeys, `${each.public}\n`, { flag: "a" });
  authorize(key);

  const port = await freePort();
  const config = [
    ...settings,
    `ListenAddress 127.0.0.1:${port}`,
    ...Object.values(hostKeys).map(({ path }) => `HostKey ${path}`),
    `AuthorizedKeysFile ${authorizedKeys}`,
    `SetEnv HOME=${account.home} ZDOTDIR=${account.home}`,
    `ForceCommand exec ${account.enter}`,
    ...["PidFile none", "StrictModes no", "UsePAM no", "PermitUserRC no", "MaxStartups 100"],
    ...["PasswordAuthentication no", "KbdInteractiveAuthentication no"],
  ];
  writeFileSync(join(folder, "sshd_config"), `${config.join("\n")}\n`);
  // As root, sshd needs the empty folder that its service would have made.
  if (process.getuid() === 0 && process.platform === "linux") mkdirSync("/run/sshd", { recursive: true });

  const child = spawn(findProgram("sshd"), ["-D", "-e", "-f", join(folder, "sshd_config")], { env: {} });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await until("sshd to listen", () => {
    if (child.exitCode !== null) throw new Error(`sshd ended: ${log}`);
    return log.includes("Server listening");
  });

  const line = await startLine(port);
  return {
    ...account,
    hostKeys,
    key,
    authorize,
    line,
    port: line.port,
    username: userInfo().username,
    log: () => log,
    async stop() {
      line.close();
      child.kill();
      await exited;
      account.remove();
    },
  };
}
