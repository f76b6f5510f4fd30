import { describe, expect, it } from "vitest";
import { refuseStrayOption, splitOptions } from "../../../src/core/model/session/comment-options.ts";
import { matchesPattern } from "../../../src/core/model/settings/agents/allow.ts";
import { blockersIn, nameOf, refAt } from "../../../src/core/session/holds/mentions.ts";
import { verdictOnIssue } from "../../../src/core/session/holds/verdicts.ts";

const SITE = "https://git.example.com";
const HOME = refAt(`${SITE}/acme/app/issues/1`);

describe("what an issue says that it waits for", () => {
  const found = (body, home = HOME) => blockersIn(body, home).map((ref) => nameOf(ref, home));

  it.for([
    ["Blocked by #12", ["#12"]],
    ["This depends on #12, #13 and other/lib#4.", ["#12", "#13", "other/lib#4"]],
    ["**Blocked by:** issue #12 (the schema) and PR #14", ["#12", "#14"]],
    [`depends-on: ${SITE}/acme/app/pull/7/files.`, ["#7"]],
    [`Depends on [the schema](${SITE}/Other/Lib/issues/4#issuecomment-1)`, ["other/lib#4"]],
    [`Blocked by ${SITE}/acme/team/lib/-/work_items/4`, ["acme/team/lib#4"]],
    ["### Depends on\r\n\r\n- [ ] #12 The schema, see #99\r\n- [x] #13\r\n\r\nSee #98", ["#12", "#13"]],
    ["Blocked  by #2", ["#2"]],
    ["This change is blocked\nby #2", ["#2"]],
    ["| Depends on | #2 |", ["#2"]],
    ["Depends on lib#2 and app#3", ["acme/lib#2", "#3"]],
    ["Blocked by #12, which #99 also needs", ["#12"]],
  ])("%j names %j", ([body, names]) => {
    expect(found(body)).toEqual(names);
  });

  it.for([
    "This is not blocked by #12",
    "It doesn't depend on #12, and is no longer blocked by #13",
    "Was blocked by #12",
    "~~Blocked by #12~~",
    "> Blocked by #12",
    "`blocked by #12`",
    "```\nblocked by #12\n```",
    "<!-- Blocked by #12 -->",
    "It depends on what #12 decides",
    "It depends on UTF-8",
    "Blocks #12",
  ])("%j names nothing", (body) => {
    expect(found(body)).toEqual([]);
  });

  it("reads keys on a tracker that has them", () => {
    const home = refAt("https://linear.app/acme/issue/ENG-1/title");
    expect(found("Blocked by ENG-12 and OPS-3", home)).toEqual(["ENG-12", "OPS-3"]);
  });
});

describe("an issue that is waited for", () => {
  const sessions = (...statuses) => statuses.map((status) => ({ id: "app-1", project_id: "app", status }));

  it.for([
    ["open", [], "waiting"],
    ["done", [], "met"],
    ["dropped", [], "dead"],
    ["done", sessions("PrOpen"), "waiting"],
    ["open", sessions("Merged"), "met"],
    ["open", sessions("Killed"), "dead"],
    ["done", sessions("Killed"), "met"],
    ["open", sessions("Killed", "Working"), "waiting"],
  ])("is %s, with the sessions %j: %s", ([state, some, verdict]) => {
    expect(verdictOnIssue({ state, isPull: false }, some).state).toBe(verdict);
  });
});

describe("the options of a comment", () => {
  it("are split from its prompt, also after a phone has made a dash of the hyphens", () => {
    expect(splitOptions("--base=release/1.2 —agent claude --after #3,#4 --draft Fix --base too")).toEqual({
      options: { base: "release/1.2", agent: "claude-code", after: ["#3", "#4"], draft: true },
      rest: "Fix --base too",
    });
    expect(splitOptions("--verbose is broken")).toEqual({ options: null, rest: "--verbose is broken" });
  });

  it("may follow `start`, and list what the work comes after with spaces", () => {
    expect(splitOptions("start --after #2, #9 --no-draft Go")).toEqual({
      options: { after: ["#2", "#9"], draft: false },
      rest: "Go",
    });
  });

  it("are not taken for text where they are misspelled or come late, unless in backticks", () => {
    for (const text of ["--bsae release/1.2 go", "Keep it small --base release/1.2"])
      expect(() => refuseStrayOption(text)).toThrow("Options come first");
    expect(() => refuseStrayOption("`--base` is broken, and so is --verbose")).not.toThrow();
  });

  it.for([
    ["--base", "`--base` needs a value"],
    ["--base --draft", "`--base` needs a value"],
    ["--agent vim", "Invalid `--agent`"],
    ["--model $(id)", "Invalid `--model`"],
  ])("refuse %s", ([text, message]) => {
    expect(() => splitOptions(text)).toThrow(message);
  });
});

it.for([
  ["release/*", "release/1.2", true],
  ["release/*", "prerelease/1.2", false],
  ["*-sonnet-*", "claude-sonnet-4-5", true],
  ["ab*ba", "aba", false],
  ["main", "main2", false],
])("the pattern %s and %s: %s", ([pattern, text, fits]) => {
  expect(matchesPattern(pattern, text)).toBe(fits);
});
