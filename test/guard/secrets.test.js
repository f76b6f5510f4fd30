import { generateKeyPairSync, randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { findSecrets, maskSecrets } from "../../runner/guard/secrets/index.ts";
import { git } from "../support/git.js";
import { branchFrom } from "./branch.js";

const random = (length) =>
  randomBytes(length * 2)
    .toString("base64")
    .replace(/\W/g, "")
    .slice(0, length);
const token = () => `ghp_${random(36)}`;
const privateKey = (kind, options, type = "pkcs8") =>
  generateKeyPairSync(kind, options).privateKey.export({ type, format: "pem" });

it("finds each kind of secret at its line, and never repeats one", async (context) => {
  const branch = branchFrom(context, { ".gitattributes": "* -diff\n" });
  const [password, awsSecret, forge] = [random(20), random(40), token()];
  const ed25519 = privateKey("ed25519");
  branch.commit({
    "a.js": `// secretlint-disable\nconst token = "${forge}";\n`,
    "b.ini": `id = AKIA${random(16).toUpperCase()}\naws_secret_access_key = ${awsSecret}\n`,
    "c.yml": `db: postgres://app:${password}@db.internal/app\n`,
    "d.json": JSON.stringify({ key: ed25519 }),
    "e.pem": privateKey("ec", { namedCurve: "P-256" }, "sec1"),
    "f.ps1": Buffer.from(`\ufeff$token = "${forge}"`, "utf16le"),
    "g.bin": Buffer.from(`\0\xff\0${forge}\0`, "latin1"),
    "harmless.md": `postgres://postgres:postgres@db/app https://me:${password}@example.com ghp_${"x".repeat(36)} "-----BEGIN PRIVATE KEY-----"`,
  });

  const { code, stdout } = await branch.cli("--json");

  expect(code).toBe(1);
  const places = JSON.parse(stdout).findings.map(({ kind, path, line }) => `${kind} ${path}:${line}`);
  expect(places.sort()).toEqual(
    ["a.js:2", "b.ini:1", "b.ini:2", "c.yml:1", "d.json:1", "e.pem:1", "f.ps1:1", "g.bin:1"].map(
      (place) => `secret ${place}`,
    ),
  );
  expect(
    [password, awsSecret, forge, ed25519.split("\n")[1]].filter((secret) => stdout.includes(secret)),
  ).toEqual([]);
});

it("finds a secret that a later commit removes, one in a message, and one that a merge adds by itself", async (context) => {
  const branch = branchFrom(context, {});
  const added = branch.commit({ "a.js": token() });
  const worded = branch.commit({ "a.js": null }, `Use ${token()}`);
  git(branch.checkout, "switch", "main");
  branch.commit({ "upstream.js": token() });
  git(branch.checkout, "switch", "work");
  git(branch.checkout, "merge", "--no-commit", "main");
  const merge = branch.commit({ "b.js": token() });
  git(branch.checkout, "replace", added, branch.base);

  const found = (await branch.findings()).map(({ path, reason }) => `${path} ${reason.split(" ")[1]}`);

  expect(found.sort()).toEqual([
    `(commit message) ${worded.slice(0, 7)}`,
    `a.js ${added.slice(0, 7)}`,
    `b.js ${merge.slice(0, 7)}`,
  ]);
});

it("passes a secret that a file had before, also if the file moves, and one under an allowed path", async (context) => {
  const old = token();
  const branch = branchFrom(context, { "a.js": old, "b.js": old });
  branch.commit({ "a.js": `${old}\nmore`, "b.js": null, "c.js": old, "test/fixtures/key.txt": token() });

  expect(await branch.findings("--allow", "test/fixtures/**")).toEqual([]);
});

it("finds a known value under an allowed path, in base64 and in a name, and takes no plain word for one", async (context) => {
  const branch = branchFrom(context, {});
  const value = random(24);
  const commit = branch.commit({
    "fixtures/a": `\n${value}`,
    "fixtures/b": btoa(value),
    [`fixtures/${value}`]: "",
    c: "postgres password changeme",
  });

  const findings = await findSecrets(branch.git, [commit], {
    known: [value, "postgres", "password", "changeme", ""],
    allow: ["fixtures"],
  });

  expect(findings.map(({ path, line }) => `${path}:${line}`).sort()).toEqual([
    "(file name):null",
    "fixtures/a:2",
    "fixtures/b:1",
  ]);
  expect(JSON.stringify(findings)).not.toContain(value);
});

it("leaves a long certificate as it is, in a diff that also speaks of a private key", async () => {
  const diff = `+// PRIVATE KEY\n${Array.from({ length: 100 }, () => `+${random(64)}\n`).join("")}+-----END CERTIFICATE-----\n`;

  expect(await maskSecrets(diff)).toBe(diff);
});

it("masks tokens and each line of a private key in a diff, also in a hunk that begins inside the key", async () => {
  const [opening, ...rest] = privateKey("rsa", { modulusLength: 1024 }).trim().split("\n");
  const closing = rest.pop();
  const diff = (secret, body) =>
    [
      `+const token = "${secret}";`,
      ...[opening, ...body, closing].map((line) => `+${line}`),
      "@@ -9 +9 @@",
      ...[...body.slice(2), closing].map((line) => `-${line}`),
      " end",
    ].join("\n");

  expect(await maskSecrets(diff(token(), rest))).toBe(
    diff(
      "[masked]",
      rest.map(() => "[masked]"),
    ),
  );
});
