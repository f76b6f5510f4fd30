import { homedir } from "node:os";
import { join } from "node:path";
import type { ServerHostKeyAlgorithm } from "ssh2";
import type { SshConfig } from "../../../src/core/model/settings/services/ssh.ts";
import { fingerprint, type KnownKey, keyType, knownKeys, knownName, rememberKey } from "./known-hosts.ts";

const SYSTEM_FILE = "/etc/ssh/ssh_known_hosts";

/** Each signature algorithm, best first, and the type of key that makes it. */
const ALGORITHMS: [ServerHostKeyAlgorithm, string][] = [
  ["ssh-ed25519", "ssh-ed25519"],
  ["ecdsa-sha2-nistp256", "ecdsa-sha2-nistp256"],
  ["ecdsa-sha2-nistp384", "ecdsa-sha2-nistp384"],
  ["ecdsa-sha2-nistp521", "ecdsa-sha2-nistp521"],
  ["rsa-sha2-512", "ssh-rsa"],
  ["rsa-sha2-256", "ssh-rsa"],
];

/** Applies `host_key_policy` to one connection. */
export class HostKeyCheck {
  readonly #config: SshConfig;
  readonly #file: string;
  readonly #name: string;
  readonly #own: KnownKey[];
  readonly #trusted: KnownKey[];
  readonly #revoked: KnownKey[];
  #newKey: Buffer | null = null;

  constructor(config: SshConfig) {
    this.#config = config;
    this.#file = config.known_hosts_path ?? join(homedir(), ".ssh", "known_hosts");
    this.#name = knownName(config.host, config.port);

    const files = config.known_hosts_path ? [this.#file] : [this.#file, SYSTEM_FILE];
    const named = files.flatMap((file) => knownKeys(file, this.#name));
    const portless = files.flatMap((file) => knownKeys(file, knownName(config.host, 22)));
    this.#own = named.filter(({ marker }) => marker === null);
    // As in OpenSSH, a line without a port counts for a port that has no line of its own.
    this.#trusted = this.#own.length > 0 ? this.#own : portless.filter(({ marker }) => marker === null);
    this.#revoked = [...named, ...portless].filter(({ marker }) => marker === "revoked");
  }

  /** A host has several keys and shows one, so the types that are known are asked for first. */
  get algorithms(): ServerHostKeyAlgorithm[] {
    const known = this.#trusted.filter(({ key }) => !this.#revocationOf(key)).map(({ type }) => type);
    const preferred = ALGORITHMS.filter(([, type]) => known.includes(type));
    return [...new Set([...preferred, ...ALGORITHMS])].map(([algorithm]) => algorithm);
  }

  /** Why the key is refused, or null. */
  objection(key: Buffer): string | null {
    const { host, port, host_key_policy: policy } = this.#config;
    const shown = `The host key of ${this.#name} (${keyType(key)} ${fingerprint(key)})`;

    const revocation = this.#revocationOf(key);
    if (revocation) return `${shown} is revoked at ${revocation.place}`;
    if (policy === "accept_all" || this.#trusted.some((known) => known.key.equals(key))) return null;

    const expected = this.#own.find(({ type }) => type === keyType(key)) ?? this.#own[0];
    if (expected) {
      return `${shown} has changed: it is not the one at ${expected.place}. Somebody may be in between. If the change is expected, remove that line`;
    }
    if (policy === "strict") {
      return `${shown} is not in ${this.#file}. Check it, and add what \`ssh-keyscan -p ${port} ${host}\` prints, or set host_key_policy: accept_new`;
    }
    this.#newKey = key;
    return null;
  }

  /** For after the handshake, in which the host proves that the key is its own. */
  rememberNewKey(): void {
    if (this.#newKey) rememberKey(this.#file, this.#name, this.#newKey);
    this.#newKey = null;
  }

  #revocationOf(key: Buffer): KnownKey | undefined {
    return this.#revoked.find((revoked) => revoked.key.equals(key));
  }
}
