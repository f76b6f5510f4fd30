import { expect, it } from "vitest";
import { withAddress } from "../../../src/core/model/settings/services/no-reply.ts";
import { coAuthorOf, requestSentence } from "../../../src/core/purposes/change/description/credit.ts";
import { accountHost } from "../../../src/forges/account-host.ts";
import { isAuthorsOwn } from "../../../src/forges/cue.ts";
import { userSchema } from "../../../src/forges/gitea/people.ts";
import { FORGES } from "../../../src/forges/index.ts";

const on = (host, fields) => ({
  name: "Name",
  account: withAddress({ host, id: "7", login: "octocat", ...fields }),
});
const MENTION = "Requested by @octocat.";

it.for([
  [on("github.com"), MENTION, "octocat <7+octocat@users.noreply.github.com>"],
  [on("gitlab.com"), MENTION, "octocat <7-octocat@users.noreply.gitlab.com>"],
  [
    on("git.example.com", { address: "octocat@noreply.example.com" }),
    MENTION,
    "octocat <octocat@noreply.example.com>",
  ],
  [on("github.example.com"), MENTION, undefined],
  [on("github.com", { id: null }), MENTION, undefined],
  [on("git.example.com", { address: "a@noreply.b>\nSigned-off-by: c <c@d" }), MENTION, undefined],
  [{ ...on("github.com"), name: "@octocat", isElsewhere: true }, "Requested by `@octocat`.", undefined],
  [{ name: "@all `fixes` #1" }, "Requested by `@all 'fixes' #1`.", undefined],
  [{ name: "Owner" }, null, undefined],
  [undefined, null, undefined],
])("credits %j", ([requestedBy, sentence, coAuthor]) => {
  expect([requestSentence({ requestedBy }), coAuthorOf({ requestedBy }, {})]).toEqual([sentence, coAuthor]);
});

it("adds no trailer where the project wants none", () => {
  expect(
    coAuthorOf({ requestedBy: on("github.com") }, { pull_request: { co_author: false } }),
  ).toBeUndefined();
});

it("keeps a Gitea user's real address out of commits", () => {
  const addressOf = (email) => userSchema.parse({ id: 7, login: "octocat", email }).address;
  expect(addressOf("octocat@noreply.example.com")).toBe("octocat@noreply.example.com");
  expect(addressOf("octocat@example.com")).toBeUndefined();
});

it.for([
  ["github", "https://api.github.com", "github.com"],
  ["github", "https://github.example.com/api/v3", "github.example.com"],
  ["gitlab", "https://gitlab.com/api/v4", "gitlab.com"],
  ["gitea", "https://user:secret@example.com:3000/second/api/v1", "example.com:3000/second"],
])("tells the accounts of %s at %s from those of other forges", async ([plugin, api_url, host]) => {
  expect(await accountHost({}, { plugin, config: { api_url, token: "token" } })).toBe(host);
});

const author = { id: 7, login: "octocat", username: "octocat" };
const comment = {
  id: 1,
  user: author,
  body: "/rondo",
  html_url: "/issues/1#1",
  updated_at: "2026-01-01T00:00:00Z",
};
const edit = (id) => ({ action: "edited", comment, sender: { id, login: "any" } });
const note = { id: 1, note: "/rondo", noteable_type: "Issue", action: "update" };
const EDITS = {
  github: ["X-GitHub-Event", edit],
  gitea: ["X-Gitea-Event", edit],
  gitlab: [
    "X-Gitlab-Event",
    (id) => ({
      object_kind: "note",
      user: author,
      issue: { iid: 1 },
      object_attributes: { ...note, updated_by_id: id },
    }),
  ],
};

it.for(Object.keys(FORGES))(
  "takes an edited comment on %s for its author's only if they edited it",
  (name) => {
    const [header, payloadOf] = EDITS[name];
    const editedBy = (id) =>
      FORGES[name].webhook.read(JSON.stringify(payloadOf(id)), new Headers({ [header]: "issue_comment" }))
        .request;
    expect([7, 8, undefined].map(editedBy).map(isAuthorsOwn)).toEqual([true, false, false]);
  },
);
