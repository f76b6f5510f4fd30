import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import ssh2 from "ssh2";
import { createAccount, createKey, listen } from "../support/sshd.js";

function runCommand(account, channel, command) {
  const child = spawn(account.enter, { env: { SSH_ORIGINAL_COMMAND: command } });
  channel.pipe(child.stdin.on("error", () => child.kill()));
  child.stdout.pipe(channel, { end: false });
  child.stderr.pipe(channel.stderr, { end: false });
  channel.on("close", () => child.stdout.destroy());
  child.on("close", (code) => {
    channel.exit(code ?? 1);
    channel.end();
  });
}

function forward(client, { bindAddr, bindPort }, accept) {
  const listener = createServer((socket) => {
    socket.on("error", () => socket.destroy());
    client.forwardOut(bindAddr, bindPort, socket.remoteAddress, socket.remotePort, (error, channel) =>
      error ? socket.destroy() : socket.pipe(channel).pipe(socket),
    );
  });
  client.on("close", () => listener.close());
  listener.listen(bindPort, "127.0.0.1", accept);
}

/** Stands in for an sshd that takes a password, which a real one checks against the machine's users. */
export async function startPasswordHost({ password, method }) {
  const account = createAccount();
  const hostKey = createKey(join(account.folder, "host"));
  const clients = new Set();

  const server = new ssh2.Server({ hostKeys: [readFileSync(hostKey.path)] }, (client) => {
    clients.add(client);
    client.on("error", () => client.end());
    client.on("authentication", (attempt) => {
      const check = (given) => (given === password ? attempt.accept() : attempt.reject([method]));
      if (attempt.method !== method) attempt.reject([method]);
      else if (method === "password") check(attempt.password);
      else attempt.prompt([{ prompt: "Password:", echo: false }], (answers) => check(answers[0]));
    });
    client.on("session", (open) =>
      open().on("exec", (accept, _reject, { command }) => runCommand(account, accept(), command)),
    );
    client.on("request", (accept, reject, name, address) =>
      name === "tcpip-forward" ? forward(client, address, accept) : reject?.(),
    );
  });

  return {
    ...account,
    hostKeys: { ed25519: hostKey },
    port: await listen(server),
    username: "deploy",
    stop() {
      for (const client of clients) client.end();
      server.close();
      account.remove();
    },
  };
}
