import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { loadConfig } from "../../cli/config/load.ts";
import { createProgram } from "../../cli/program.ts";
import { configSchema } from "../../src/core/model/settings/schema.ts";
import { PAGES, readPage, yamlExamples } from "../support/manual.js";
import { scratchUser } from "./scratch.js";

const manual = PAGES.filter((page) => page.startsWith("docs/"))
  .map(readPage)
  .join("\n");
const schema = z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" });

describe("the manual's YAML", () => {
  const examples = PAGES.flatMap((page) => yamlExamples(page).map((text, index) => [page, index + 1, text]));

  /** An example is a whole file, or some keys of one project. */
  function wholeFile(text) {
    const keys = Object.keys(parse(text));
    if (keys.every((key) => key in schema.properties)) return text;
    const scm_config = { plugin: "github", config: { owner: "acme", repo: "app" } };
    return JSON.stringify({ projects: [{ name: "app", repo: "/srv/app.git", scm_config, ...parse(text) }] });
  }

  it.for(examples)("is valid in %s, example %d", ([, , text], context) => {
    const names = [...text.matchAll(/\$\{(\w+)/g)].map(([, name]) => name);
    const env = Object.fromEntries(names.map((name) => [name, "https://example.com/value"]));

    expect(loadConfig(scratchUser(context).write("rondo.yaml", wholeFile(text)), env).warnings).toEqual([]);
  });
});

it("has every key of the configuration in the manual", () => {
  const keysOf = (node) =>
    typeof node === "object" && node !== null
      ? [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(keysOf)]
      : [];

  expect(keysOf(schema)).toContain("webhook_secret");
  expect(keysOf(schema).filter((key) => !new RegExp(`[\`. ]${key}[\`:]`).test(manual))).toEqual([]);
});

describe("every command", () => {
  const visible = (parent) =>
    parent
      .createHelp()
      .visibleCommands(parent)
      .filter((each) => each.name() !== "help");
  const tree = (command, path) => [
    [path, command],
    ...visible(command).flatMap((each) => tree(each, `${path} ${each.name()}`)),
  ];
  const commands = tree(createProgram(), "rondo");
  const leaves = commands.filter(([, command]) => visible(command).length === 0);
  const WITHOUT_RESULT = ["rondo tui", "rondo mcp", "rondo completion"];

  // These two have pages of their own.
  it.for(leaves.filter(([path]) => !/^rondo (runner|node)/.test(path)))(
    "%s is in the manual with its flags, and takes --json if it has a result",
    ([path, command]) => {
      const flags = command.options.map(({ long }) => long);

      expect([path, ...flags].filter((words) => !manual.includes(words))).toEqual([]);
      expect(flags.includes("--json")).toBe(!WITHOUT_RESULT.includes(path));
    },
  );

  it("is in a group of the help, with the everyday ones first", () => {
    const program = createProgram();

    expect(program.helpInformation()).toMatch(/\n\nEveryday commands:\n {2}spawn /);
    expect(program.helpInformation()).not.toContain("\nCommands:");
    expect(program.commands[0].helpGroup()).toBe("Everyday commands:");
  });

  it.for(leaves)("%s takes each form of a session, and drops no value of a list", ([, command]) => {
    const parts = [...command.registeredArguments, ...command.options];
    for (const { parseArg } of parts.filter((part) => /^session/.test(part.name())))
      expect([parseArg("#57")].flat()).toEqual(["#57"]);

    const lists = command.options.filter(({ description }) => /repeated|by commas/.test(description));
    for (const { parseArg, argChoices: [first, second] = ["1", "2"] } of lists)
      expect(parseArg(second, parseArg(first))).toEqual([first, second]);
  });

  it.for(commands)("%s has examples in its help", ([path, command]) => {
    let help = "";
    command.configureOutput({
      writeOut(text) {
        help += text;
      },
    });
    command.outputHelp();

    expect(help).toContain(`Examples:\n  ${path}`);
    expect(help.match(/^Examples:/gm)).toHaveLength(1);
  });
});
