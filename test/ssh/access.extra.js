import { execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, it } from "vitest";
import { readFolder } from "../support/folder.js";
import { needProgram } from "../support/programs.js";
import { createKey, freePort, listen } from "../support/sshd.js";
import { until } from "../support/wait.js";
import { startPasswordHost } from "./password-host.js";
import { knownName, sharedWorld } from "./world.js";

const world = sharedWorld();

/** A `connect` that has been let in stops at this missing file, which spares starting a runner. */
const ONLY_LOG_IN = { rondo_binary_path: "/no/rondo" };
const LET_IN = "There is no /no/rondo";

function commandLine(pid) {
  return execFileSync("ps", ["-ww", "-o", "command=", "-p", String(pid)], { encoding: "utf8" });
}

function textsIn(folder) {
  return [...readFolder(folder).values()].map(String);
}

describe.concurrent("authentication", () => {
  it("opens a key with its passphrase, and says what is wrong with any other", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { node_config: ONLY_LOG_IN });
    const key = createKey(join(node.host.folder, "locked"), { passphrase: "open sesame" });
    const refusalWith = (fields) => {
      node.ssh.auth = { type: "key", path: key.path, ...fields };
      return node.refusal();
    };

    expect(await refusalWith({ path: `${key.path}.lost` })).toContain("Cannot read the SSH key");
    expect(await refusalWith({ path: `${key.path}.pub` })).toContain("is a public key");
    expect(await refusalWith({})).toContain("has a passphrase. Set auth.passphrase");
    expect(await refusalWith({ passphrase: "wrong" })).toContain("The passphrase does not open");
    expect(await refusalWith({ passphrase: "open sesame" })).toContain(`did not accept the key ${key.path}`);
    node.host.authorize(key);
    expect(await refusalWith({ passphrase: "open sesame" })).toContain(LET_IN);
  });

  it("uses the keys of an SSH agent, in the tunnel too", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { ssh: { auth: { type: "agent" } } });
    const env = { SSH_AUTH_SOCK: join(node.host.folder, "agent.sock") };
    expect(await node.refusal()).toContain("SSH_AUTH_SOCK is not set");
    expect(await node.refusal(env)).toContain(`The SSH agent at ${env.SSH_AUTH_SOCK} cannot be used`);

    const agent = spawn(needProgram(context, "ssh-agent"), ["-D", "-a", env.SSH_AUTH_SOCK], { env: {} });
    context.onTestFinished(() => agent.kill());
    await until("the agent", () => existsSync(env.SSH_AUTH_SOCK));
    const stranger = createKey(join(node.host.folder, "stranger"));
    execFileSync(needProgram(context, "ssh-add"), ["-q", stranger.path, node.host.key.path], { env });
    expect((await node.connect(env)).runner.online).toBe(true);
  });

  it("uses a password, and leaves no secret in a command line or a log", async (context) => {
    const { expect } = context;
    const { rondo } = world;
    const password = "correct horse battery";
    needProgram(context, "ssh-keygen");
    const node = await world.node(context, {
      host: await startPasswordHost({ password, method: "password" }),
      ssh: { auth: { type: "password", password: "${SSH_PASSWORD}" } },
    });
    const refusal = await node.refusal({ SSH_PASSWORD: "wrong horse" });
    expect(refusal).toContain("did not accept the password");
    expect(refusal).not.toContain("horse");

    const { pid, data_dir } = await node.connect({ SSH_PASSWORD: password });
    const visible = [
      node.host.commands(),
      ...[pid, node.tunnel().process.pid].map(commandLine),
      ...textsIn(join(rondo.home, ".rondo", "tunnels")),
      readFileSync(join(data_dir, "runner.log"), "utf8"),
    ].join("\n");
    expect(visible).toContain("keep-tunnel");
    expect(visible).not.toMatch(/horse|rondo_(join|runner)_/);
    expect([visible, ...textsIn(data_dir)].join("\n")).not.toContain(rondo.token);
  });

  it("gives the password to a host that only prompts for it", async (context) => {
    needProgram(context, "ssh-keygen");
    const node = await world.node(context, {
      host: await startPasswordHost({ password: "prompted", method: "keyboard-interactive" }),
      ssh: { auth: { type: "password", password: "prompted" } },
      node_config: ONLY_LOG_IN,
    });
    context.expect(await node.refusal()).toContain(LET_IN);
  });

  it("gives up on a host that is silent, or not there", async (context) => {
    const silent = createServer((socket) => socket.on("error", () => socket.destroy()).resume());
    context.onTestFinished(() => silent.close());
    const node = await world.node(context, {
      ssh: { port: await listen(silent), connection_timeout: "300ms" },
    });
    context.expect(await node.refusal()).toContain("did not answer within 0.3 seconds");

    node.ssh.port = await freePort();
    await world.rondo.addProject(node.project);
    context.expect(await node.refusal()).toMatch(/Cannot reach .*ECONNREFUSED/);
  });
});

describe.concurrent("host keys", () => {
  async function hostWithKeys(context, policy, hostKeyTypes) {
    const ssh = { host_key_policy: policy };
    const node = await world.node(context, { sshd: { hostKeyTypes }, ssh, node_config: ONLY_LOG_IN });
    const refusalWith = (text) => {
      writeFileSync(node.knownHosts, text);
      return node.refusal();
    };
    const stranger = createKey(join(node.host.folder, "stranger")).public;
    return { node, refusalWith, stranger, name: knownName(node.host), keys: node.host.hostKeys };
  }

  it("strict takes a known key of any type, under a hashed name or a pattern", async (context) => {
    const { expect } = context;
    const { node, refusalWith, name, keys } = await hostWithKeys(context, "strict", [
      "ed25519",
      "ecdsa",
      "rsa",
    ]);

    writeFileSync(node.knownHosts, `${name} ${keys.rsa.public}\n`);
    execFileSync("ssh-keygen", ["-q", "-H", "-f", node.knownHosts], { stdio: "ignore" });
    expect(readFileSync(node.knownHosts, "utf8")).toMatch(/^\|1\|/);
    expect(await node.refusal()).toContain(LET_IN);
    expect(
      await refusalWith(`# Mine\r\nnonsense\r\nother,[127.0.?.*]:* ${keys.ecdsa.public} note\r\n`),
    ).toContain(LET_IN);
    expect(await refusalWith(`127.0.0.1 ${keys.ed25519.public}`)).toContain(LET_IN);
  });

  it("strict is the default, and refuses a key that is unknown or changed before logging in", async (context) => {
    const { expect } = context;
    const { node, refusalWith, stranger, name, keys } = await hostWithKeys(context, undefined);
    const key = keys.ed25519;
    const [fingerprint] = /SHA256:\S+/.exec(execFileSync("ssh-keygen", ["-l", "-f", `${key.path}.pub`]));

    const others = [`[127.0.0.1]:1`, `[*]:*,!${name}`, `@cert-authority ${name}`, `#${name}`];
    const unknown = await refusalWith(others.map((hosts) => `${hosts} ${key.public}\n`).join(""));
    expect(unknown).toContain(`${fingerprint}) is not in ${node.knownHosts}`);
    expect(await refusalWith(`\n${name} ${stranger}\n`)).toContain(
      `has changed: it is not the one at ${node.knownHosts}:2`,
    );
    expect(node.host.log()).not.toContain("Accepted");
  });

  it("accept_new adds an unknown key as OpenSSH reads it, and refuses a changed one", async (context) => {
    const { expect } = context;
    const { node, refusalWith, stranger, name, keys } = await hostWithKeys(context, "accept_new");
    const lookUp = (host) =>
      execFileSync("ssh-keygen", ["-F", host, "-f", node.knownHosts], { encoding: "utf8" });

    rmSync(node.knownHosts);
    expect(await node.refusal()).toContain(LET_IN);
    expect(readFileSync(node.knownHosts, "utf8")).toBe(`${name} ${keys.ed25519.public}\n`);

    writeFileSync(node.knownHosts, `other ${stranger}\n`);
    execFileSync("ssh-keygen", ["-q", "-H", "-f", node.knownHosts], { stdio: "ignore" });
    expect(await refusalWith(readFileSync(node.knownHosts, "utf8").trim())).toContain(LET_IN);
    expect(readFileSync(node.knownHosts, "utf8")).not.toContain("127.0.0.1");
    expect(lookUp(name)).toContain(keys.ed25519.public);
    expect(lookUp("other")).toContain(stranger);

    const otherType = `${name} ${createKey(join(node.host.folder, "ecdsa"), { type: "ecdsa" }).public}\n`;
    expect(await refusalWith(otherType)).toContain("has changed");
    expect(readFileSync(node.knownHosts, "utf8")).toBe(otherType);
  });

  it("accept_all takes a changed key with a warning, but not a revoked one", async (context) => {
    const { expect } = context;
    const { node, refusalWith, stranger, name, keys } = await hostWithKeys(context, "accept_all");

    expect(await refusalWith(`${name} ${stranger}\n`)).toMatch(/is not checked.*There is no \/no\/rondo/s);
    expect(readFileSync(node.knownHosts, "utf8")).toBe(`${name} ${stranger}\n`);
    expect(await refusalWith(`@revoked * ${keys.ed25519.public}\n`)).toContain(
      `revoked at ${node.knownHosts}:1`,
    );
  });
});
