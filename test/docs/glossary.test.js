import { expect, it } from "vitest";
import { PAGES, readPage } from "../support/manual.js";

const GLOSSARY = "docs/reference/glossary.md";
const EXEMPT = [GLOSSARY, "docs/start/moving.md"];

const firstColumnOf = (text) =>
  [...text.matchAll(/^\| (.+?) \|/gm)]
    .map(([, cell]) => cell)
    .filter((cell) => !["Word", "Avoid"].includes(cell));
const [defined, avoided] = readPage(GLOSSARY).split("## Words to avoid").map(firstColumnOf);

it("defines each word once", () => {
  expect(defined).toContain("purpose");
  expect(defined).toEqual([...new Set(defined)]);
});

it("has no word in its prose that the glossary says to avoid", () => {
  const pattern = new RegExp(`\\b(${avoided.join("|").replaceAll(" ", "\\s")})s?\\b`, "gi");
  const proseOf = (page) => readPage(page).replace(/```.*?```|`[^`]*`|\]\([^)]*\)/gs, "");
  const found = PAGES.filter((page) => !EXEMPT.includes(page)).flatMap((page) =>
    (proseOf(page).match(pattern) ?? []).map((word) => `${page}: ${word}`),
  );

  expect(avoided).toContain("daemon");
  expect(found).toEqual([]);
});
