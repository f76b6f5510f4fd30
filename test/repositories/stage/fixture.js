import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { bytesOf, quote } from "../pieces.js";
import { run } from "./run.js";

const FUNCTIONS = fileURLToPath(new URL("files.sh", import.meta.url));

const REMOTE_CONFIG = `[core]
logAllRefUpdates = always
[uploadpack]
allowFilter = true
allowAnySHA1InWant = true
[receive]
autogc = false`;

function importedFile({ path, mode, content, stored = content }) {
  if (mode === "160000") return `M ${mode} ${content} ${path}\n`;
  return `M ${mode} inline ${path}\ndata ${stored.length}\n${stored}\n`;
}

/** The base's commits, as input for `git fast-import`. They name the seed, so no two cases share one. */
function historyOf({ seed, base, commits }) {
  const imported = commits.map((pieces, index) => {
    const committer = `committer Colleague <colleague@example.com> ${1_700_000_000 + index} +0000`;
    const message = `data <<END\nfeat: step ${index + 1} of case ${seed}\nEND`;
    return `commit refs/heads/${bytesOf(base)}\n${committer}\n${message}\n${pieces.map(importedFile).join("")}`;
  });
  return `${imported.join("\n")}\n`;
}

function checkoutScript(scene) {
  const settings = Object.entries(scene.config).map(([key, value]) => `-c ${quote(`${key}=${value}`)}`);
  const flags = [...scene.cloneFlags, ...settings].join(" ");
  return [
    `git clone -q --template= ${flags} ${quote(scene.cloneFrom)} ${quote(scene.clone)}`,
    `cd ${quote(scene.clone)}`,
    "GIT_FOLDER=$(git rev-parse --absolute-git-dir)",
    ...scene.afterClone,
    `cd ${quote(scene.checkout)}`,
    ...scene.usersWork,
  ];
}

/** Makes the remote and the user's checkout, by a script that stays in the case's folder. */
export async function buildFixture(scene, { env }) {
  const { dir, remote } = scene;
  const script = [
    `REMOTE=${quote(remote)}`,
    `. ${quote(FUNCTIONS)}`,
    'as_user() { git -c commit.gpgSign=false -c core.hooksPath=/dev/null -c core.safecrlf=false "$@"; }',
    `git init -q --bare --template= --object-format=${scene.hash} -b ${quote(scene.base)} "$REMOTE"`,
    `echo ${quote(REMOTE_CONFIG)} >> "$REMOTE/config"`,
    'git -C "$REMOTE" fast-import --quiet',
    ...scene.beforeClone,
    ...(scene.hasPath ? checkoutScript(scene) : []),
    ...scene.meanwhile,
  ];
  mkdirSync(dirname(scene.clone), { recursive: true });
  writeFileSync(join(dir, "fixture.sh"), `${script.join("\n")}\n`);
  await run("sh", ["-e", "fixture.sh"], { cwd: dir, env, input: historyOf(scene) });
}
