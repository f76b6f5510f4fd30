import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { createProgram } from "../../cli/program.ts";

const ROOT = new URL("../../", import.meta.url);
const pages = readdirSync(new URL("docs", ROOT))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");

/** What matches in any page, each with the page's name. */
function everywhere(pattern) {
  const found = ["README.md", ...pages].flatMap((page) =>
    [...read(page).matchAll(pattern)].map(([, text]) => ({ page, text })),
  );
  expect(found.length).toBeGreaterThan(20);
  return found;
}

/** Whether each subcommand and long flag exists. */
function isCommand(program, line) {
  const words = line.split(/\s+/);
  let command = program;
  while (command.commands.length > 0 && /^[a-z][a-z-]*$/.test(words[0] ?? "")) {
    const next = command.commands.find((each) => [each.name(), ...each.aliases()].includes(words[0]));
    if (!next) return false;
    command = next;
    words.shift();
  }
  const takers = [command, ...command.commands.filter((each) => each.name() === command._defaultCommandName)];
  const known = ["--help", ...takers.flatMap(({ options }) => options.map(({ long }) => long))];
  return (words.join(" ").match(/(?<![\w-])--[a-z][a-z-]*/g) ?? []).every((flag) => known.includes(flag));
}

it("names only commands and flags that exist", () => {
  const program = createProgram();
  const lines = everywhere(/(?:^|`)rondo ((?:"[^"\n]*"|[^`#|&"\n])+)/gm);

  expect(isCommand(program, "session lits")).toBe(false);
  expect(isCommand(program, "status --jsno")).toBe(false);
  expect(lines.filter(({ text }) => !isCommand(program, text.replace(/"[^"]*"/g, "TEXT")))).toEqual([]);
});

it("names only scripts that exist", () => {
  const { scripts } = JSON.parse(read("package.json"));

  expect(everywhere(/npm run ([\w:-]+)/g).filter(({ text }) => !(text in scripts))).toEqual([]);
});

it("has no broken link, and lists every page in the README", () => {
  const anchorsOf = (url) =>
    [...readFileSync(url, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const isBroken = ({ page, text }) => {
    const url = new URL(text, new URL(page, ROOT));
    return !existsSync(url) || (url.hash !== "" && !anchorsOf(url).includes(url.hash.slice(1)));
  };

  expect(everywhere(/\]\((?!https?:)([^)\s]+)\)/g).filter(isBroken)).toEqual([]);
  expect(pages.filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});
