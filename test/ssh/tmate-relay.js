import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ssh2 from "ssh2";
import { createKey, listen } from "../support/sshd.js";

const [SET_ENV, READY, PANE_KEY] = [4, 5, 6];
const ACTIVE_PANE = -1;

/** A message of tmate's protocol: a MessagePack array of small numbers and short strings. */
function message(...items) {
  const packed = items.flatMap((item) =>
    typeof item === "string" ? [0xd9, item.length, ...Buffer.from(item)] : [item & 0xff],
  );
  return Buffer.from([0x90 + items.length, ...packed]);
}

/**
 * Stands in for tmate's relay, and points the account's `.tmate.conf` at it. It plays the guest too.
 * Without an `address` it never answers.
 */
export async function startRelay(account, address) {
  const key = createKey(join(account.folder, "relay"));
  const clients = new Set();
  let channel;
  const relay = {
    seen: "",
    isInUse: () => clients.size > 0,
    type(text) {
      for (const code of Buffer.from(text)) channel.write(message(PANE_KEY, ACTIVE_PANE, code));
    },
    stop() {
      for (const client of clients) client.end();
      server.close();
    },
  };

  const server = new ssh2.Server({ hostKeys: [readFileSync(key.path)] }, (client) => {
    clients.add(client);
    client.on("error", () => client.end()).on("close", () => clients.delete(client));
    client.on("authentication", (attempt) => attempt.accept());
    client.on("session", (open) =>
      open().on("subsystem", (accept) => {
        channel = accept().on("data", (data) => {
          relay.seen += data;
        });
        if (address) channel.write(Buffer.concat([message(SET_ENV, "tmate_ssh", address), message(READY)]));
      }),
    );
  });

  const [fingerprint] = /SHA256:\S+/.exec(execFileSync("ssh-keygen", ["-l", "-f", `${key.path}.pub`]));
  const settings = { host: "127.0.0.1", port: await listen(server), "ed25519-fingerprint": fingerprint };
  const lines = Object.entries(settings).map(([name, value]) => `set -g tmate-server-${name} "${value}"\n`);
  writeFileSync(join(account.home, ".tmate.conf"), lines.join(""));
  return relay;
}
