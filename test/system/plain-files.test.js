import { execFileSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import {
  copyInto,
  linkPlain,
  listPlain,
  readPlain,
  removePlain,
  writePlain,
} from "../../system/plain-files.ts";

/** An agent's folder, with links to a file and a folder of the user's. */
function layOut() {
  const folder = mkdtempSync(join(tmpdir(), "rondo-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [root, users] = ["agent", "user"].map((name) => join(folder, name));
  for (const each of [root, users]) mkdirSync(each);
  writeFileSync(join(users, "file"), "canary");
  symlinkSync(join(users, "file"), join(root, "to-file"));
  symlinkSync(users, join(root, "to-folder"));
  execFileSync("mkfifo", [join(root, "pipe")]);
  return { root, users };
}

it("reads nothing through a link, a pipe or a name that climbs out", () => {
  const { root } = layOut();
  for (const name of ["to-file", "to-folder/file", "../user/file", "pipe", "missing/file"])
    expect(readPlain(root, name), name).toBeUndefined();
  expect(listPlain(root, "to-folder")).toEqual([]);
});

it("changes nothing through a link, and replaces one that has the file's own name", () => {
  const { root, users } = layOut();
  expect(
    ["to-folder/file", "to-folder/new/file", "../user/file"].map((name) => writePlain(root, name, "x")),
  ).toEqual([false, false, false]);
  expect(linkPlain(root, "to-folder/link", "/")).toBe(false);
  copyInto(root, "to-folder/copy", users);
  removePlain(root, "to-folder/file");

  for (const name of ["to-file", "pipe", "new/deep/file"]) {
    expect(writePlain(root, name, name)).toBe(true);
    expect(String(readPlain(root, name))).toBe(name);
  }
  expect([readdirSync(users), readFileSync(join(users, "file"), "utf8")]).toEqual([["file"], "canary"]);
});
