import { expect, it } from "vitest";
import { DISCARD, KEEP_PURGED, notePermissions } from "../../../src/core/session/permission.ts";

function permitted(text, source = "person") {
  const session = {};
  notePermissions(session, [{ source, text }]);
  return session.permitted ?? [];
}

it.each([
  [DISCARD, ["discard"]],
  [KEEP_PURGED, ["keep_purged"]],
  ["That is not what I meant, start over", ["discard"]],
  ["Please drop the last two commits.", ["discard"]],
  ["Throw it all away and use a map", ["discard"]],
  ["Rename the variable", []],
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
