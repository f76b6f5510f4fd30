import * as fc from "fast-check";
import { expect, it } from "vitest";
import { repositoryKey } from "../../../src/core/model/repository.ts";
import { resolvePersonas } from "../../../src/core/model/review/personas.ts";
import { findDocuments, fitContext } from "../../../src/core/review/change/context.ts";
import { reasonToSkip } from "../../../src/core/review/change/skip.ts";
import { splitDiff } from "../../../src/core/review/change/split.ts";

it("splits any diff into parts that fit, and loses no character of it", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", "😀"), maxLength: 900, size: "max" });
  const hunks = fc.array(fc.array(text, { minLength: 1, maxLength: 4 }), { maxLength: 3 });

  await fc.assert(
    fc.property(fc.array(hunks, { maxLength: 4 }), (all) => {
      const files = all.map((own, index) => ({
        ...{ path: `f${index}`, status: "added", old_path: null, modes: [null, "100644"] },
        hunks: own.map((lines) => lines.map((line, at) => ({ sign: "+", number: at + 1, text: line }))),
      }));
      const parts = splitDiff(files, 500);

      expect(
        parts.filter((part) => part.length > 500 || !part.startsWith("File: ") || !part.isWellFormed()),
      ).toEqual([]);
      const rows = parts.flatMap((part) => [...part.matchAll(/^ +\d+ \+(.*)$/gm)].map(([, row]) => row));
      expect(rows.join("")).toBe(all.flat(2).join(""));
      for (const { path } of files) expect(parts.join("\n")).toContain(`File: ${path} (added)\n`.trim());
    }),
    { numRuns: 40 },
  );
});

it.for([
  ["web/package-lock.json", {}, "lock file"],
  ["Cargo.lock", {}, "lock file"],
  ["Cargo.lock", { attribute: false }, null],
  ["app.min.js", {}, "generated"],
  ["api/user.pb.go", {}, "generated"],
  ["src/client.ts", { attribute: true }, "generated"],
  ["src/lock.ts", {}, null],
  ["src/generated-names.ts", {}, null],
  [".env.local", { isUntracked: true }, "untracked, and may hold secrets"],
  [".env.example", { isUntracked: true }, null],
  [".env", {}, null],
])("decides whether %s is read, given %j", ([path, facts, reason]) => {
  expect(reasonToSkip({ path, isBinary: false }, facts)).toBe(reason);
});

it("finds the project's documents in any case, and the AGENTS.md above each changed file", () => {
  const folders = {
    "": ["AGENTS.md", "README.md"],
    "docs/": ["architecture.md", "VISION.md"],
    "docs/context/": ["errors.md", "logo.png"],
    "web/": ["AGENTS.md"],
    "api/": ["AGENTS.md"],
  };

  expect(findDocuments(["web/ui/a.js"], (folder) => folders[folder] ?? [])).toEqual([
    ...["docs/VISION.md", "docs/architecture.md", "AGENTS.md"],
    ...["web/AGENTS.md", "docs/context/errors.md"],
  ]);
});

it("gives each document once, and names those that do not fit", () => {
  const long = ["a", "b", "c"].map((path) => ({ path, text: path.repeat(25_000) }));
  const { documents, shortened } = fitContext([
    ...long,
    { ...long[0], path: "link" },
    { path: "d", text: "d" },
  ]);

  expect(documents.map(({ path, text }) => [path, text.length])).toEqual(
    long.map(({ path }) => [path, 20_000]),
  );
  expect(shortened).toEqual(["a", "b", "c", "d"]);
});

it("adds custom personas to the built-in ones, and lets one of those have its own model", () => {
  const personas = resolvePersonas([
    { slug: "api-design", model: "m" },
    { slug: "security", model: "big" },
  ]);

  expect(personas).toEqual([
    { slug: "security", model: "big", focus: expect.stringContaining("attacker") },
    { slug: "architecture", focus: expect.any(String) },
    { slug: "correctness", focus: expect.any(String) },
    { slug: "api-design", model: "m", focus: "api design" },
  ]);
});

it.for([
  ["git@github.com:Acme/App.git", "github.com/acme/app"],
  ["https://me:p@ss@github.com:443/acme/app/", "github.com/acme/app"],
  ["ssh://git@github.com:22/acme/app.git", "github.com/acme/app"],
  ["file:///srv/Git/app.git", "/srv/Git/app"],
  ["/srv/Git/app/.git", "/srv/Git/app"],
])("keeps the history of %s under %s", ([address, key]) => {
  expect(repositoryKey(address)).toBe(key);
});
