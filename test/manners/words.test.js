import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { skippedIn } from "../../runner/proof/output.ts";
import { conventionOf } from "../../src/core/model/convention/convention.ts";
import { conform, conformOwn } from "../../src/core/model/convention/subject.ts";
import { toneOf } from "../../src/core/model/text/tone.ts";
import { imagesIn, visibleText } from "../../src/core/model/text/visible.ts";
import { bodyOf, edited } from "../../src/core/purposes/change/description/body.ts";
import { fillTemplate } from "../../src/core/purposes/change/description/template.ts";

describe("a reviewer's words", () => {
  const TONES = {
    courtesy: [
      "Nice, thanks!",
      "LGTM 👍",
      "Looks good to me.",
      ":+1:",
      "Thanks for the quick fix!",
      "Good catch",
      "Great catch on the timezone thing!",
      "Tested locally, works for me",
      "Looks good to me, merging once CI is green",
      "Will look at this tomorrow",
      "> why?\n\nMakes sense, thank you",
    ],
    optional: [
      "nit, optional: a shorter name",
      "Nit: spacing",
      "nit: wrong indentation",
      "**nitpick:** rename this",
      "Could be a map (non-blocking)",
      "Optional: use const. No need to change before merging",
    ],
    question: ["Why not a map?", "Thanks! Is this safe?", "Does this break on Windows?"],
    request: [
      "Rename this",
      "nit: rename x.\n\nAlso the migration has to run first.",
      "Thanks, but use a constant",
      "Could you add a test?",
      "Not good",
      "Make this cleaner",
      "Bitte umbenennen",
      "The optional argument is unused",
      "@operator rename this",
      "@maintainer this needs a null check",
    ],
    objection: [
      "breaks Windows, fix before merging",
      "nit, but this must be fixed",
      "Do not merge",
      "Not LGTM",
      "nit: this leaks the password to the log",
      "cc @security please sign off before this goes in",
      "/hold",
      "-1",
      "Nice, but it crashes on empty input",
      "@maintainer this is wrong",
      "nit: spacing. Also, this crashes on empty input",
      "This fixes the crash, but it breaks Windows",
    ],
    aside: ["cc @maintainer", "@maintainer can you take a look?", "/retest"],
  };
  for (const [tone, texts] of Object.entries(TONES))
    it.each(texts)(`%j is a ${tone}`, (text) => expect(toneOf(text, { author: "operator" })).toBe(tone));

  it.each([
    ["Tested on my machine, and it fixes the crash", "optional"],
    ["LGTM, but please rename x", "request"],
    ["Approving, but it breaks Windows", "objection"],
    ["Approved, merge after #12 lands", "objection"],
    ["LGTM, but please wait for the release", "objection"],
    ["Approved. It breaks Windows", "objection"],
    ["Fine, it crashes on empty input though", "objection"],
    ["LGTM. The failing check is unrelated", "optional"],
    ["It doesn't break my build, and I see no regressions", "optional"],
    ["Fine. Squash before merging", "objection"],
    ["Good. Why a map?", "question"],
    ["LGTM, but one nit below", "optional"],
  ])("%j in an approval is %s", (text, tone) => expect(toneOf(text, { isApproval: true })).toBe(tone));
});

describe("what people see of a text", () => {
  it.each([
    ["a <!-- hidden --> b", "a  b"],
    ["a\n<!-- one\ntwo -->\nb", "a\n\nb"],
    ["a\n<!-- never closed\nb", "a\n"],
    ["a\n\n[//]: # (hidden)\n[unused]: https://example.com 'hidden'", "a\n\n\n"],
    ["a\u{e0068}\u{e0069}\u200bb", "ab"],
    ["<!-- ` -->a<!-- hidden ` -->", "a"],
  ])("leaves out what %j hides", (text, seen) => expect(visibleText(text)).toBe(seen));

  it.each([
    "`<!-- a -->`",
    "```html\n<!-- a -->\n```",
    "a < b, c --> d",
    "[a][1]\n\n[1]: https://example.com",
  ])("keeps %j", (text) => expect(visibleText(text)).toBe(text));

  it("has the images that are shown", () => {
    const text =
      '![a](/one.png "t") <img width=3 src="/two?a=1&amp;b=2"> ![b][c] <!-- ![d](/hidden) --> `![e](/code)`\n\n[c]: /three';
    expect(imagesIn(text)).toEqual(["/one.png", "/two?a=1&b=2", "/three"]);
  });
});

describe("a test runner's summary", () => {
  it.each([
    ["ℹ skipped 2", 2],
    ["# todo 1", 1],
    ["=== 1 passed, 2 skipped, 1 xfailed in 0.01s ===", 3],
    ["Tests  1 passed | 2 skipped (3)", 2],
    ["test result: ok. 1 passed; 0 failed; 2 ignored; 0 measured", 2],
    ["3 examples, 0 failures, 2 pending", 2],
    ["Tests run: 3, Failures: 0, Errors: 0, Skipped: 2", 2],
    ["OK (skipped=2)", 2],
    ["✔ lists 2 pending orders under todo 1", 0],
  ])("%j has %i skipped", (line, count) => expect(skippedIn(line)).toBe(count));
});

describe("a subject", () => {
  const conventional = conventionOf(["feat: add a", "fix(ui): mend b", "Merge branch 'x'", "chore: tidy"]);
  const area = conventionOf(["net/http: allow a", "parser: mend b", "docs: say c"]);
  const sentence = conventionOf(["Add a", "Mend b", "Say c"]);

  it.each([
    ["[Bug] It crashes!!", conventional, "fix: it crashes"],
    ["🐛 Bug: API fails.", conventional, "fix: api fails"],
    ["Feature request: Dark mode", conventional, "feat: dark mode"],
    ["Fix failing checks", conventional, "fix: failing checks"],
    ["Fix(ui)!: Drop the menu", conventional, "fix(ui)!: drop the menu"],
    [
      "Add a flag",
      { ...conventional, types: ["change"], scopes: ["cli", "login"] },
      "change(login): add a flag",
    ],
    ["One two three four five six seven", { ...conventional, max_length: 24 }, "fix: one two three four"],
    ["[Bug] It crashes!!", area, "login: it crashes"],
    ["[bug] it crashes!!", sentence, "It crashes"],
    ["parseURL is slow", sentence, "parseURL is slow"],
    ["Why is it slow?", conventionOf(["First commit"]), "Why is it slow?"],
  ])("%j follows the repository", (title, convention, subject) => {
    expect(conform(title, convention, ["test/a.test.js", "src/login/form.js"])).toBe(subject);
    expect(conform(subject, convention, ["src/login/form.js"])).toBe(subject);
  });

  it("of the agent's own only gets the type that it lacks", () => {
    expect(conformOwn("Explain the flag", conventional, ["README.md"])).toBe("docs: explain the flag");
    expect(conformOwn("perf: Cache URLs", conventional, [])).toBe("perf: Cache URLs");
    expect(conformOwn("[ABC-1] mend it.", sentence, [])).toBe("[ABC-1] mend it.");
  });
});

describe("a template", () => {
  const template =
    "## Type of change\r\n- [ ] Fix\r\n\r\n## Description\r\n<!-- Say why -->\r\nFixes # (issue)\r\n\r\n## How was it tested?\r\n";
  const filling = { description: "It is mended.", testing: "Rondo ran `npm test`.", issue: "#1" };

  it("gets each part under its heading, and no tick", () => {
    expect(fillTemplate(template, filling)).toBe(
      "## Type of change\n- [ ] Fix\n\n## Description\n\nIt is mended.\n\n## How was it tested?\n\nRondo ran `npm test`.",
    );
    expect(fillTemplate("- [ ] I have added tests", filling)).toBe(
      "It is mended.\n\n- [ ] I have added tests",
    );
  });

  it("is left to an agent that has filled it in", () => {
    const description = "## Type of change\n- [x] Fix\n\n## Description\nIt is mended.";
    expect(fillTemplate(template, { ...filling, description })).toBe(description);
  });
});

describe("an edit of a description", () => {
  const evidence = (commit) => `### Evidence for ${commit}\n\n- **Cost:** $1`;
  const first = {
    title: "One",
    prose: "Closes #1\n\nFirst way.\n\n## List\n- [ ] Docs",
    stops: "> **Rondo's guard has stopped at this.**",
    evidence: evidence("a"),
  };
  const second = {
    title: "Two",
    prose: first.prose.replace("First", "Second"),
    stops: "",
    evidence: evidence("b"),
  };
  const edit = { from: first, to: second };
  const editedAfter = (change) => edited({ title: "One", body: change(bodyOf(first)) }, edit).body;

  it("replaces all that nobody has touched", () => {
    expect(edited({ title: "One", body: bodyOf(first) }, edit)).toEqual({
      title: "Two",
      body: bodyOf(second),
    });
    expect(edited({ title: "Mine", body: "" }, edit).title).toBe("Mine");
  });

  it("keeps a person's tick, and their words in place of Rondo's", () => {
    expect(editedAfter((body) => body.replace("[ ]", "[x]").replaceAll("\n", "\r\n"))).toBe(
      bodyOf(second).replace("[ ]", "[x]"),
    );
    expect(editedAfter((body) => body.replace("First way.", "My way."))).toContain("Second way.\n\nMy way.");
  });

  it("keeps a person's deletion, and a tick beside the agent's", () => {
    expect(editedAfter((body) => body.replace("Closes #1\n\n", ""))).toBe(
      bodyOf(second).replace("Closes #1\n\n", ""),
    );
    const list = (docs, tests) => ({ ...second, prose: `- [${docs}] Docs\n- [${tests}] Tests` });
    const present = { title: "Two", body: bodyOf(list("x", " ")) };
    expect(edited(present, { from: list(" ", " "), to: list(" ", "x") }).body).toBe(bodyOf(list("x", "x")));
  });

  it("leaves no old evidence behind when its markers are gone", () => {
    expect(editedAfter((body) => body.replace(/^<!--.*evidence.*\n?/gm, ""))).toBe(bodyOf(second));
  });

  it("keeps a person's line wherever it is put, and changes nothing the second time", async () => {
    const lines = bodyOf(first).split("\n");
    const line = fc.constantFrom("My note", "- my item", "> my quote");
    await fc.assert(
      fc.property(fc.nat(lines.length), line, (at, mine) => {
        const body = editedAfter(() => lines.toSpliced(at, 0, mine).join("\n"));
        expect(body.split(mine)).toHaveLength(2);
        expect(body).toContain("Second way.");
        expect(body).not.toMatch(/First way|Evidence for a|stopped/);
        expect(edited({ title: "Two", body }, edit).body).toBe(body);
      }),
    );
  });
});
