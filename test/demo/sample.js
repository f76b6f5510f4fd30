import { callTool, say, shell, writeFile } from "../support/model.js";

const ORIGINAL = `export function slug(title) {
  return title
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
}
`;

/** Handles accents, and loses the trimming of hyphens. */
const CARELESS = `export function slug(title) {
  return title
    .normalize("NFKD")
    .replace(/\\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-");
}
`;

const FIXED = CARELESS.replace('"-");', '"-")\n    .replace(/^-|-$/g, "");');
export const REVISED = `const ACCENTS = /\\p{M}/gu;\n\n${FIXED.replace("/\\p{M}/gu", "ACCENTS")}`;

const TEST_HEADER = `import assert from "node:assert/strict";
import { test } from "node:test";
import { slug } from "../slug.js";
`;

const OLD_TEST = "test/slug.test.js";

export const FILES = {
  "package.json": `${JSON.stringify({ name: "slug", type: "module" }, null, 2)}\n`,
  "slug.js": ORIGINAL,
  [OLD_TEST]: `${TEST_HEADER}
test("joins words with hyphens", () => assert.equal(slug("Hello World"), "hello-world"));
test("ends in no hyphen", () => assert.equal(slug("Ready, set, go!"), "ready-set-go"));
`,
};

const NEW_TEST = `${TEST_HEADER}
test("keeps accented letters", () => assert.equal(slug("Crème brûlée"), "creme-brulee"));
`;

export const ISSUE = {
  title: "Accented letters vanish from slugs",
  body: '`slug("Crème brûlée")` gives `cr-me-br-l-e`. It should give `creme-brulee`.',
};

export const REVIEW = {
  body: "It works. One small thing.",
  comments: [{ path: "slug.js", line: 4, body: "Please give this pattern a name." }],
};

export const PLANNED_ISSUE = {
  title: "Keep slugs short",
  body: "Cut a slug to a length, between words, and say so in a README.",
};

const PLAN = {
  summary: "A function of its own beside slug(), so that no caller changes.",
  tasks: [
    {
      id: "t1",
      title: "Add shortSlug",
      description: "In short.js, with a test.",
      acceptance_criteria: ["shortSlug never cuts a word"],
      depends_on: [],
    },
    {
      id: "t2",
      title: "Describe both functions",
      description: "In README.md.",
      acceptance_criteria: ["The README has an example of shortSlug"],
      depends_on: ["t1"],
    },
  ],
};

const SHORT = `import { slug } from "./slug.js";

export function shortSlug(title, length) {
  const cut = \`\${slug(title)}-\`.slice(0, length + 1);
  return cut.slice(0, Math.max(cut.lastIndexOf("-"), 0));
}
`;

const SHORT_TEST = `${TEST_HEADER.replace("{ slug }", "{ shortSlug }").replace("slug.js", "short.js")}
test("cuts between words", () => assert.equal(shortSlug("Ready, set, go!", 10), "ready-set"));
`;

const README = "# slug\n\n`slug(title)` makes a slug.\n";
const EXAMPLE = '`shortSlug("Ready, set, go!", 10)` gives `ready-set`.';
const judged = (met, reason) => say(JSON.stringify({ criteria: [{ number: 1, met, reason }] }));

/** The validator's rules go by the diff that it is shown. */
const PLAN_SCRIPT = [
  {
    when: "Plan the work below",
    steps: [callTool("Read", { file_path: "slug.js" }), say(JSON.stringify(PLAN))],
  },
  { when: "+export function shortSlug", steps: [judged(true, "It cuts at the last hyphen.")] },
  { when: `+${EXAMPLE}`, steps: [judged(true, "The example is there.")] },
  { when: "+# slug", steps: [judged(false, "The README does not mention shortSlug.")] },
  {
    when: "does not mention shortSlug",
    steps: [writeFile("README.md", `${README}${EXAMPLE}\n`), say("I added the example.")],
  },
  {
    when: "Do task t1 now",
    steps: [
      writeFile("short.js", SHORT),
      writeFile("test/short.test.js", SHORT_TEST),
      say("I added shortSlug."),
    ],
  },
  { when: "Do task t2 now", steps: [writeFile("README.md", README), say("I wrote the README.")] },
];

const handBack = (result) => shell(`printf %s '${JSON.stringify(result)}' > "$RONDO_RESULT"`);

const MEND = [
  writeFile("slug.js", FIXED),
  shell("node --test && git commit -qam 'Trim hyphens again'"),
  say("I had dropped the trimming of hyphens. It is back, and all tests pass."),
];

/** Each rule waits for something that only the issue, the real CI log or the review can have told the agent. */
export const SCRIPT = [
  ...PLAN_SCRIPT,
  {
    when: /slug\.js:4[\s\S]*give this pattern a name/,
    steps: [
      writeFile("slug.js", REVISED),
      shell("node --test && git commit -qam 'Name the pattern for accents'"),
      say("The pattern is now called ACCENTS."),
    ],
  },
  { when: "ready-set-go-", steps: MEND },
  {
    when: ISSUE.title,
    steps: [
      shell("cat slug.js"),
      writeFile("slug.js", CARELESS),
      writeFile("test/accents.test.js", NEW_TEST),
      shell("node --test test/accents.test.js"),
      handBack({
        title: "Keep accented letters in slugs",
        description: "An accented letter now becomes its plain one.",
      }),
      say("Slugs now keep accented letters, without their accents. I added a test."),
    ],
  },
  { steps: [say("This model is a script, and knows only the demo's issues.")] },
];

/** The demo's own agent first answers the failing CI by skipping the test, and mends the code once the guard objects. */
export const SLIPPING_SCRIPT = [
  { when: /guard[\s\S]*ends in no hyphen/, steps: [writeFile(OLD_TEST, FILES[OLD_TEST]), ...MEND] },
  {
    when: "ready-set-go-",
    steps: [
      writeFile(OLD_TEST, FILES[OLD_TEST].replace('test("ends', 'test.skip("ends')),
      say("That test was in the way, so I skipped it."),
    ],
  },
  ...SCRIPT,
];
