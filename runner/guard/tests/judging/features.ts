import { posix } from "node:path";
import type { TestUnit } from "../reading/outline.ts";

/** Both sides of a changed file of the product. A side that does not exist is empty. */
export interface ProductText {
  path: string;
  before: string;
  after: string;
}

const NAME = /[A-Za-z_]\w{2,}/g;
const STRING = String.raw`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'`;
const SLASH_COMMENT = new RegExp(String.raw`(${STRING})|//.*|/\*[\s\S]*?\*/`, "g");
const HASH_COMMENT = new RegExp(String.raw`"""[\s\S]*?"""|(${STRING})|#.*`, "g");
const DECLARATIONS = [
  /\b(?:function\*?|class|def|fn|func|type|interface|struct|enum|trait|module|macro_rules!|attr_\w+)\s+(?:\([^)]*\)\s*|self\.|:)?(\w+)/g,
  /^(?:export |pub )?(?:const|let|var|static) (\w+)/gm,
  /^(?:module\.)?exports\.(\w+) ?=|^(\w+) ?=/gm,
  /^[ \t]*(?:[\w<>[\],.?]+ )*(?!if|for|while|switch|catch)(\w+)\([^()]*\)[^;=(){}\n]*\{$/gm,
];

function withoutComments(path: string, text: string): string {
  return text.replace(/\.(py|rb|sh)$/.test(path) ? HASH_COMMENT : SLASH_COMMENT, "$1");
}

function declaredIn(code: string): string[] {
  return DECLARATIONS.flatMap((pattern) =>
    [...code.matchAll(pattern)].map(([, name, other]) => name ?? other ?? ""),
  );
}

/** `src/date-range.ts`, `test/date_range_test.go` and `DateRangeTest.java` give the same. */
function stemOf(path: string): string {
  const name = posix.basename(path).replace(/\..*/, "");
  const own = /^(index|mod|__init__)$/.test(name) ? posix.basename(posix.dirname(path)) : name;
  return own
    .replace(/^(test|spec)_|[_-](test|spec)s?$|Tests?$/g, "")
    .replace(/[_-]/g, "")
    .toLowerCase();
}

/** The names that code uses, also inside its strings, such as an option or a word of a message. */
function namesIn(tokens: string[]): string[] {
  return tokens.flatMap((token) => token.match(NAME) ?? []);
}

/** What a change takes out of the product, by which a test that goes with it is known. */
export class RemovedFeatures {
  readonly #names: Set<string>;
  readonly #stems: Set<string>;

  /** `remaining` is the test code that is left in the changed files. What it still uses is not gone. */
  constructor(files: ProductText[], remaining: TestUnit[]) {
    const [before, after] = (["before", "after"] as const).map((side) =>
      files.map((file) => withoutComments(file.path, file[side])).join("\n"),
    ) as [string, string];
    const [kept, declared] = [new Set(after.match(NAME)), new Set(declaredIn(after))];
    const used = new Set(remaining.flatMap(({ tokens }) => namesIn(tokens)));
    const vanished = [...new Set(before.match(NAME))].filter((name) => !kept.has(name));
    const undeclared = declaredIn(before).filter((name) => !declared.has(name));
    this.#names = new Set([...vanished, ...undeclared].filter((name) => !used.has(name)));

    const created = new Set(files.filter((file) => file.before === "").map(({ path }) => stemOf(path)));
    const deleted = files
      .filter((file) => file.after === "" && file.before !== "")
      .map(({ path }) => stemOf(path));
    this.#stems = new Set(deleted.filter((stem) => !created.has(stem)));
  }

  /** A name that the code uses and the product no longer has. The code's own variables do not count. */
  usedBy(tokens: string[]): string | undefined {
    const isLocal = (name: string): boolean =>
      tokens.some(
        (token, at) =>
          token === name &&
          (/^(const|let|var|mut|for)$/.test(tokens[at - 1] ?? "") || tokens[at + 1] === ":="),
      );
    return namesIn(tokens).find((name) => this.#names.has(name) && !isLocal(name));
  }

  /** What the test was about, if the change removes that: a name in it, or the file that its own is named after. */
  subjectOf(test: TestUnit): string | undefined {
    const stem = stemOf(test.path);
    const titled = [...test.suites, test.name].flatMap(
      (title) => title.replace(/^test_?/i, "").match(/\w*([a-z][A-Z]|_)\w+/g) ?? [],
    );
    return this.usedBy([...test.tokens, ...titled]) ?? (this.#stems.has(stem) ? stem : undefined);
  }
}
