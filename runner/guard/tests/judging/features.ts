import { posix } from "node:path";
import type { TestUnit } from "../reading/outline.ts";
import { spacedOut } from "../syntax/tokens.ts";

/** Both sides of a changed file of the product. A side that does not exist is empty. */
export interface ProductText {
  path: string;
  before: string;
  after: string;
}

const NAME = /[A-Za-z_]\w*/g;
/** Words that any code or title may have. */
const KEYWORD =
  /^(async|await|break|case|catch|class|const|continue|def|default|else|error|false|for|from|func|function|import|int|len|length|let|new|nil|not|null|None|return|self|should|string|test|that|then|this|throw|true|try|type|undefined|value|var|void|when|while|with)s?$/;
/** A file that loses fewer words than this is edited, and nothing is cut out of it. */
const MIN_CUT_WORDS = 8;
const COMPOUND = /[a-z]{3}[A-Z_][a-z]{3}/;
const DEPRECATION = /deprecat/i;
/** A notice of deprecation is about what is declared on its own line, on the next few, or else above it. */
const NOTICE_REACH = 3;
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

/** The plain words in code or in a title: `maxAge` and `MAX_AGE` both give "max" and "age". */
function plainWords(text: string): string[] {
  const words = spacedOut(text).match(/[a-z]{4,}/g) ?? [];
  return words.filter((word) => !KEYWORD.test(word));
}

/** The words of the code that the change cuts out of the product, as opposed to code that it edits or moves. */
function cutWords(sides: { before: string; after: string }[]): Set<string> {
  const balance = new Map<string, number>();
  const cut = new Set<string>();
  for (const { before, after } of sides) {
    const [old, now] = [plainWords(before), plainWords(after)];
    const own = new Map<string, number>();
    for (const word of old) own.set(word, (own.get(word) ?? 0) + 1);
    for (const word of now) own.set(word, (own.get(word) ?? 0) - 1);
    for (const [word, count] of own) {
      balance.set(word, (balance.get(word) ?? 0) + count);
      if (count > 0 && old.length - now.length >= MIN_CUT_WORDS) cut.add(word);
    }
  }
  return new Set([...cut].filter((word) => (balance.get(word) ?? 0) > 0));
}

/** The names that a JavaScript file gives to what it imports from files with these stems. */
function importedFrom(stems: Set<string>, text: string): string[] {
  const imports = [...text.matchAll(/^(?:import|const|var) ([^=;'"]*?) (?:from |= require\()["']([^"']+)/gm)];
  return imports.flatMap(([, names = "", path = ""]) =>
    stems.has(stemOf(path)) ? (names.match(NAME) ?? []) : [],
  );
}

function deprecatedIn(text: string): string[] {
  const lines = text.split("\n");
  return lines.flatMap((line, at) => {
    if (!DEPRECATION.test(line)) return [];
    const isAbove = /^\s*(@|#\[|\/[/*]|\*)/.test(line);
    const declared = declaredIn(
      (isAbove ? lines.slice(at, at + 1 + NOTICE_REACH) : lines.slice(Math.max(0, at - 30), at + 1)).join(
        "\n",
      ),
    );
    return (isAbove ? declared[0] : declared.at(-1)) ?? [];
  });
}

/** What is deprecated is on its way out, and its tests often go first. */
function newlyDeprecated({ before, after }: ProductText): string[] {
  const known = new Set(deprecatedIn(before));
  return deprecatedIn(after).filter((name) => !known.has(name));
}

/** What a change takes out of the product, by which a test that goes with it is known. */
export class RemovedFeatures {
  readonly #names: Set<string>;
  readonly #words: Set<string>;
  readonly #stems: Set<string>;
  /** What the product still declares and no test in the changed files uses any more. */
  readonly #untested: Set<string>;

  /** `formerTests` are the texts of the changed test files before the change. `remaining` is the test code that is left in the changed files. What it still uses is not gone. */
  constructor(files: ProductText[], formerTests: string[], remaining: TestUnit[]) {
    const sides = files.map(({ path, before, after }) => ({
      before: withoutComments(path, before),
      after: withoutComments(path, after),
    }));
    const [before, after] = [
      sides.map((side) => side.before).join("\n"),
      sides.map((side) => side.after).join("\n"),
    ];
    const tests = remaining.map(({ name, tokens }) => `${name} ${tokens.join(" ")}`).join("\n");
    const [kept, declared, used] = [
      new Set(after.match(NAME)),
      new Set(declaredIn(after)),
      new Set(tests.match(NAME)),
    ];
    const vanished = [...new Set(before.match(NAME))].filter(
      (name) => name.length > 2 && !kept.has(name) && !KEYWORD.test(name),
    );
    const undeclared = declaredIn(before).filter((name) => !declared.has(name));

    const tested = new Set(plainWords(tests));
    this.#words = new Set([...cutWords(sides)].filter((word) => !tested.has(word)));

    const created = new Set(files.filter((file) => file.before === "").map(({ path }) => stemOf(path)));
    const deleted = files
      .filter((file) => file.after === "" && file.before !== "")
      .map(({ path }) => stemOf(path));
    this.#stems = new Set(deleted.filter((stem) => !created.has(stem)));
    const imported = formerTests
      .flatMap((text) => importedFrom(this.#stems, text))
      .filter((name) => !declared.has(name));
    const names = [...vanished, ...undeclared, ...imported, ...files.flatMap(newlyDeprecated)];
    this.#names = new Set(names.filter((name) => !used.has(name)));
    this.#untested = new Set([...declared].filter((name) => !used.has(name)));
  }

  /** A name that the code uses and the product no longer has. A variable of the code's own counts only if its name is unlikely to recur by chance. */
  usedBy(tokens: string[]): string | undefined {
    const isLocal = (name: string): boolean =>
      tokens.some(
        (token, at) =>
          token === name &&
          (/^(const|let|var|mut|for)$/.test(tokens[at - 1] ?? "") || tokens[at + 1] === ":="),
      );
    return namesIn(tokens).find((name) => this.#names.has(name) && (COMPOUND.test(name) || !isLocal(name)));
  }

  /** What the test was about, if the change removes that: a name in it, a word of its title, or the file that its own is named after. */
  subjectOf(test: TestUnit): string | undefined {
    const stem = stemOf(test.path);
    const titled = [...test.suites, test.name].flatMap(
      (title) => title.replace(/^test_?/i, "").match(/\w*([a-z][A-Z]|_)\w+/g) ?? [],
    );
    // A function that only gets shorter is not removed, and must keep its last test.
    const isLastUser = test.tokens.some(
      (token, at) => this.#untested.has(token) && test.tokens[at + 1] === "(",
    );
    const cutIn = (text: string): string[] =>
      [...new Set(plainWords(text))].filter((word) => !isLastUser && this.#words.has(word));
    // One word of the title is a sign, and of the code it takes two.
    const named =
      this.usedBy([...test.tokens, ...titled]) ?? cutIn(test.name)[0] ?? cutIn(test.tokens.join(" "))[1];
    return named ?? (this.#stems.has(stem) ? stem : undefined);
  }
}
