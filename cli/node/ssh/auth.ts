import { readFileSync } from "node:fs";
import ssh2, { type AnyAuthMethod } from "ssh2";
import type { SshConfig } from "../../../src/core/model/settings/services/ssh.ts";
import { errorMessage } from "../../../src/retry/transient.ts";

type KeyAuth = Extract<SshConfig["auth"], { type: "key" }>;

export interface SshLogin {
  methods: AnyAuthMethod[];
  /** What was offered, for an error. It holds no secret. */
  description: string;
}

function readKey({ path, passphrase }: KeyAuth): Buffer {
  let text: Buffer;
  try {
    text = readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read the SSH key ${path}: ${errorMessage(error)}`, { cause: error });
  }

  const key = ssh2.utils.parseKey(text, passphrase);
  if (!(key instanceof Error)) {
    if (key?.isPrivateKey()) return text;
    throw new Error(`${path} is a public key. Set auth.path to the private one`);
  }
  if (/passphrase/i.test(key.message) || text.includes("Proc-Type: 4,ENCRYPTED")) {
    throw new Error(
      passphrase
        ? `The passphrase does not open the SSH key ${path}`
        : `The SSH key ${path} has a passphrase. Set auth.passphrase, or use auth.type: agent`,
    );
  }
  throw new Error(
    `${path} is not a private key in OpenSSH's format (${key.message}). For other kinds, use auth.type: agent`,
  );
}

/** Only the configured way is tried. What is wrong on this side is found before the host is called. */
export function loginFor({ auth, username }: SshConfig): SshLogin {
  switch (auth.type) {
    case "key":
      return {
        methods: [{ type: "publickey", username, key: readKey(auth), passphrase: auth.passphrase }],
        description: `the key ${auth.path}`,
      };
    case "agent": {
      const agent = process.env.SSH_AUTH_SOCK;
      if (!agent) throw new Error("auth.type is agent, but SSH_AUTH_SOCK is not set. Start ssh-agent first");
      return { methods: [{ type: "agent", username, agent }], description: "any key of the SSH agent" };
    }
    case "password":
      return {
        methods: [
          { type: "password", username, password: auth.password },
          // A host that uses PAM often takes a password only as the answer to a prompt.
          {
            type: "keyboard-interactive",
            username,
            prompt: (_name, _instructions, _language, prompts, answer) =>
              answer(prompts.map(({ echo }) => (echo ? "" : auth.password))),
          },
        ],
        description: "the password",
      };
  }
}
