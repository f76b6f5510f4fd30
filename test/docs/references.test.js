import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { marked } from "marked";
import { expect, it } from "vitest";
import { PAGES, readPage } from "../support/manual.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const INDEX = "docs/README.md";
const GROUPS = ["start", "guides", "operate", "reference", "internals", "evidence"];
const SOURCE_FOLDERS = [
  "cli",
  "client",
  "migrations",
  "pages",
  "runner",
  "scripts",
  "src",
  "system",
  "test",
  "web",
];

function tokensOf(page, ...types) {
  const found = [];
  marked.walkTokens(marked.lexer(readPage(page)), (token) => {
    if (types.includes(token.type)) found.push(token);
  });
  return found;
}

const anchorsOf = (page) =>
  tokensOf(page, "heading").map(({ text }) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

/** The page's links within the repository, each with the file that it leads to. */
const linksOf = (page) =>
  tokensOf(page, "link", "image")
    .filter(({ href }) => !/^[a-z]+:/.test(href))
    .map(({ href }) => {
      const [path, anchor] = href.split("#");
      return { page, href, anchor, target: path === "" ? page : join(dirname(page), path) };
    });

it("has no link to a file or a heading that does not exist", () => {
  const links = PAGES.flatMap(linksOf);
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));

  expect(links.length).toBeGreaterThan(200);
  expect(links.filter(isBroken).map(({ page, href }) => `${page}: ${href}`)).toEqual([]);
});

it("has every page in a group and in the index, and every group in the README", () => {
  const pages = PAGES.filter((page) => page !== INDEX && page !== "README.md");
  const indexed = linksOf(INDEX).map(({ target }) => target);
  const fromReadme = linksOf("README.md").filter(({ target }) => target === INDEX);

  expect(new Set(pages.map(dirname))).toEqual(new Set(GROUPS.map((group) => `docs/${group}`)));
  expect(pages.filter((page) => !indexed.includes(page))).toEqual([]);
  expect(fromReadme.map(({ anchor }) => anchor)).toEqual(expect.arrayContaining(GROUPS));
});

it("names in backticks only source paths that exist", () => {
  // A path with a placeholder in capitals, such as `src/forges/NAME`, stands for any name.
  const pathPattern = new RegExp(`(?<=^|\\s)(?:${SOURCE_FOLDERS.join("|")})/[\\w./*{},-]*`, "g");
  const named = PAGES.flatMap((page) =>
    tokensOf(page, "codespan").flatMap(({ text }) =>
      (text.match(pathPattern) ?? []).map((path) => ({ page, path })),
    ),
  );
  const isMissing = ({ path }) => globSync(path.replace(/\b[A-Z]{2,}\b/g, "*"), { cwd: ROOT }).length === 0;

  expect(named.length).toBeGreaterThan(20);
  expect(named.filter(isMissing).map(({ page, path }) => `${page}: ${path}`)).toEqual([]);
});

it("has every page that the source sends its reader to", () => {
  const files = globSync(`{${SOURCE_FOLDERS.filter((folder) => folder !== "test")}}/**/*.{ts,tsx,js}`, {
    cwd: ROOT,
  });
  const named = files.flatMap((file) =>
    (readFileSync(join(ROOT, file), "utf8").match(/\bdocs\/[a-z/-]+\.md/g) ?? []).map((page) => ({
      file,
      page,
    })),
  );

  expect(named.length).toBeGreaterThan(0);
  expect(named.filter(({ page }) => !PAGES.includes(page))).toEqual([]);
});
