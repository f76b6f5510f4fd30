import { expect, it } from "vitest";
import { createProgram } from "../../cli/program.ts";
import manifest from "../../package.json";
import { PAGES, readPage } from "../support/manual.js";

/** What matches in any page, each with the page's name. */
function everywhere(pattern) {
  const found = PAGES.flatMap((page) =>
    [...readPage(page).matchAll(pattern)].map(([, text]) => ({ page, text })),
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
  const { scripts } = manifest;

  expect(everywhere(/npm run ([\w:-]+)/g).filter(({ text }) => !(text in scripts))).toEqual([]);
});
