import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { gzipSync } from "node:zlib";
import type { Connection } from "./connection.ts";
import { complaintOf, exec } from "./exec.ts";
import type { Survey } from "./survey.ts";

/** Run by the host's Node, so the host needs neither SFTP nor tar. The folder appears whole or not at all. */
function unpacker(folder: string, archive: string): string {
  return `
const fs = require("node:fs");
const folder = ${JSON.stringify(folder)};
const draft = folder + ".new-" + process.pid;
try {
  const archive = Buffer.from("${gzipSync(archive).toString("base64")}", "base64");
  fs.mkdirSync(draft + "/programs", { recursive: true, mode: 0o700 });
  for (const [name, text] of Object.entries(JSON.parse(require("node:zlib").gunzipSync(archive)))) {
    fs.writeFileSync(draft + "/" + name, text, { encoding: name.endsWith(".wasm") ? "base64" : "utf8", flush: true });
  }
  if (!fs.existsSync(folder + "/rondo.js")) {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(draft, folder);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
if (fs.existsSync(draft)) fs.rmSync(draft, { recursive: true });
`;
}

function pack(entry: string): string {
  const dist = dirname(entry);
  const chunks = readdirSync(join(dist, "programs")).map((name) => `programs/${name}`);
  const read = (name: string): string =>
    readFileSync(join(dist, name), name.endsWith(".wasm") ? "base64" : "utf8");
  const files = ["rondo.js", ...chunks.sort()].map((name) => [name, read(name)]);
  return JSON.stringify(Object.fromEntries([["package.json", '{"type":"module"}'], ...files]));
}

/**
 * Copies the program whose `rondo.js` is `entry`, unless the host has it, and resolves to that file there.
 * Each build has a folder of its own, because running turns still load from the one before.
 */
export async function uploadProgram(connection: Connection, survey: Survey, entry: string): Promise<string> {
  const archive = pack(entry);
  const build = createHash("sha256").update(archive).digest("hex").slice(0, 16);
  const folder = posix.join(survey.home, ".rondo", "programs", build);
  const remoteEntry = posix.join(folder, "rondo.js");
  if ((await exec(connection, ["test", "-f", remoteEntry])).code === 0) return remoteEntry;

  const input = unpacker(folder, archive);
  const finished = await exec(connection, [survey.node, "--input-type=commonjs", "-"], { input });
  if (finished.code === 0) return remoteEntry;
  throw new Error(`Cannot copy Rondo to ${folder} on ${connection.name}: ${complaintOf(finished)}`);
}
