import { expect, it } from "vitest";
import { DISCARD, KEEP_PURGED } from "../../../src/core/model/protocol/constants.ts";
import { notePermissions } from "../../../src/core/purposes/change/turn/permission.ts";

function permitted(text, source = "person") {
  const session = { purpose: {} };
  notePermissions(session, [{ source, text }]);
  return session.purpose.permitted ?? [];
}

it.each([
  [DISCARD, ["discard"]],
  [KEEP_PURGED, ["keep_purged"]],
  ["That is not what I meant, start over", ["discard"]],
  ["Please drop the last two commits.", ["discard"]],
  ["Throw it all away and use a map", ["discard"]],
  ["Remove creds.txt from the history", ["discard"]],
  ["Rename the variable", []],
  ["When the upload fails, the retry loop should start over from the first chunk.", []],
  ["If it fails, start over.", []],
  ["Did you start over? Please explain", []],
  ["The docs should say how to reset the branch", []],
  ["Write the parser from scratch instead of using the library, keep everything else", []],
  ["Revert the last commit's change to the README only", []],
  ["Add a button to reset the form", []],
  ["Let the user reset to defaults", []],
  ["Don't discard the pushed work", []],
  ["Fix it without starting over", []],
  ["Why did you drop my commit?", []],
])("reads a person's %j as asking for %j", (text, expected) => {
  expect(permitted(text)).toEqual([...expected, "revise"]);
});

it("lets a review ask for a revision and no more, and an issue or a log for nothing", () => {
  const sources = ["changes-requested", "task", "ci-failed"];
  expect(sources.map((source) => permitted(DISCARD, source))).toEqual([["revise"], [], []]);
});
