import { readdirSync, readFileSync } from "node:fs";

const ROOT = new URL("../../", import.meta.url);

/** The README and every page of the manual, as paths from the repository's root. */
export const PAGES = [
  "README.md",
  ...readdirSync(new URL("docs", ROOT), { recursive: true })
    .filter((path) => path.endsWith(".md"))
    .map((path) => `docs/${path}`)
    .sort(),
];

export const readPage = (page) => readFileSync(new URL(page, ROOT), "utf8");

export const yamlExamples = (page) =>
  [...readPage(page).matchAll(/^```yaml\n(.*?)^```/gms)].map(([, text]) => text);
