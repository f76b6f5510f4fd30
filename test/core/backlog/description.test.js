import { expect, it } from "vitest";
import { parseDescription } from "../../../cli/gh-worker/description.ts";

it.for([
  ["after its rule", "\n---\n\n\nOne\n", "\nOne\n"],
  ["without a rule", "\nOne\n\n**Note**: two\n", "One\n\n**Note**: two\n"],
  ["whose only rule is its own", "\nOne\n\n---\nTwo", "One\n\n---\nTwo"],
  ["that is empty", "\n---", ""],
])("reads the body of a description.md %s", ([_name, rest, body]) => {
  const text = `# Title\n\n**State**: closed\n**Priority**: high\n${rest}`;

  expect(parseDescription(text, { repository: "acme/app", number: 1 })).toMatchObject({
    title: "Title",
    state: "closed",
    other_fields: ["**Priority**: high"],
    body,
  });
});
