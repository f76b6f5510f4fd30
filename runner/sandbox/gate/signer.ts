/**
 * Signs commits for a sandbox, which has no key. Git inside calls a small program in place of GnuPG. That one sends the
 * commit to a socket, and the runner signs it as the user's own git would.
 */
import { execFile } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { errorMessage } from "../../../src/retry/transient.ts";
import { type Environment, expandHome } from "../../../system/environment.ts";
import type { Git, Setting } from "../../../system/git/git.ts";
import { shellLine } from "../../../system/shell-words.ts";
import { privateSocket } from "../../../system/socket.ts";
import { type Boundary, foldersOf } from "../boundary/boundary.ts";

const MAX_COMMIT_BYTES = 2 ** 20;
/** A program that asks for a passphrase in a window would otherwise wait for ever. */
const PATIENCE_MS = 15_000;

/** Git takes whatever is printed for the signature, in any format, once it has seen GnuPG's status line. */
const CLIENT = `
const socket = require("node:net").connect({ path: process.argv[1], allowHalfOpen: true });
process.stdin.pipe(socket);
require("node:stream/consumers").json(socket).catch((error) => ({ fault: error.message })).then(({ signature, fault }) => {
  process.stdout.write(signature ?? "");
  process.stderr.write(signature ? "\\n[GNUPG:] SIG_CREATED \\n" : fault + "\\n");
  process.exitCode = signature ? 0 : 1;
});`;

export function signerSocket({ folder }: Boundary): string {
  return privateSocket(folder, "signer");
}

/** Writes the program for the inside, and gives the settings that make git use it. */
export function installSigner(boundary: Boundary): Setting[] {
  const program = join(foldersOf(boundary).given, "sign");
  const client = shellLine([process.execPath, "-e", CLIENT, signerSocket(boundary)]);
  const script = `#!/bin/sh\ncase "$*" in *--verify*) exec gpg "$@";; esac\nexec ${client}\n`;
  writeFileSync(program, script, { mode: 0o700 });
  return [
    ["gpg.format", "openpgp"],
    ["gpg.program", program],
  ];
}

async function run(
  program: string,
  args: string[],
  place: { cwd: string; env: Environment },
  input?: Buffer,
): Promise<string> {
  const running = promisify(execFile)(expandHome(program), args, { ...place, timeout: PATIENCE_MS });
  const { stdin } = running.child;
  stdin?.on("error", () => stdin.destroy()).end(input);
  return (await running).stdout;
}

async function signWithSsh(
  commit: Buffer,
  settings: Map<string, string>,
  place: { cwd: string; env: Environment },
): Promise<string> {
  const finder = settings.get("gpg.ssh.defaultkeycommand");
  const key =
    settings.get("user.signingkey") ??
    (finder ? (await run("sh", ["-c", finder], place)).split("\n")[0] : "");
  if (!key) throw new Error("user.signingkey is not set");
  const folder = mkdtempSync(join(tmpdir(), "rondo-signing-"));
  try {
    // A key that is written out is a public one, whose other half ssh-agent has.
    const isLiteral = /^(key::|ssh-)/.test(key);
    const [file, keyFile] = [join(folder, "commit"), isLiteral ? join(folder, "key") : expandHome(key)];
    if (isLiteral) writeFileSync(keyFile, key.replace(/^key::/, ""));
    writeFileSync(file, commit);
    const env = { ...place.env, SSH_ASKPASS_REQUIRE: "force", SSH_ASKPASS: place.env.SSH_ASKPASS ?? "false" };
    await run(
      settings.get("gpg.ssh.program") ?? "ssh-keygen",
      ["-Y", "sign", "-n", "git", "-f", keyFile, file],
      { ...place, env },
    );
    return readFileSync(`${file}.sig`, "utf8");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The key and the program are those of `source`, whatever the inside has configured. */
async function sign(commit: Buffer, source: Git, env: Environment): Promise<string> {
  const settings = new Map(await source.settings("^(gpg\\.|user\\.|commit\\.gpgsign)"));
  if (!settings.has("user.signingkey") && !settings.has("commit.gpgsign"))
    throw new Error("The repository signs no commits");
  if (!/^tree [0-9a-f]+\n(parent [0-9a-f]+\n)*author .*\ncommitter /.test(commit.toString("latin1")))
    throw new Error("A sandbox may have commits signed, and nothing else");

  const format = settings.get("gpg.format") ?? "openpgp";
  const place = { cwd: source.cwd, env };
  if (format === "ssh") return signWithSsh(commit, settings, place);
  const usual = format === "x509" ? "gpgsm" : (settings.get("gpg.program") ?? "gpg");
  const key =
    settings.get("user.signingkey") ?? `${settings.get("user.name")} <${settings.get("user.email")}>`;
  return run(settings.get(`gpg.${format}.program`) ?? usual, ["--status-fd=2", "-bsau", key], place, commit);
}

function answer(socket: Socket, source: Git, env: Environment): void {
  const chunks: Buffer[] = [];
  socket.on("error", () => socket.destroy());
  socket.on("data", (chunk: Buffer) =>
    socket.bytesRead > MAX_COMMIT_BYTES ? socket.destroy() : chunks.push(chunk),
  );
  socket.on("end", () =>
    sign(Buffer.concat(chunks), source, env).then(
      (signature) => socket.end(JSON.stringify({ signature })),
      (error) => socket.end(JSON.stringify({ fault: errorMessage(error) })),
    ),
  );
}

/** Resolves to the function that stops it. */
export async function startSigner(boundary: Boundary, source: Git, env: Environment): Promise<() => void> {
  const path = signerSocket(boundary);
  rmSync(path, { force: true });
  const server = createServer({ allowHalfOpen: true }, (socket) => answer(socket, source, env)).listen(path);
  await once(server, "listening");
  chmodSync(path, 0o600);
  return () => void server.close();
}
