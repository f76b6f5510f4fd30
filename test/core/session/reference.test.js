import { describe, expect, it } from "vitest";
import { chooseSession, parseReference } from "../../../src/core/model/session/reference.ts";
import { pageFit } from "../../../src/core/model/settings/page-fit.ts";
import { parsePage } from "../../../src/core/model/web-page.ts";

const SITE = "https://git.example.com";

describe("a URL", () => {
  it.for([
    ["/Acme/App/pull/57/files#diff-1", "pull", "acme/app", "57"],
    ["/acme/app/pull/57.diff", "pull", "acme/app", "57"],
    ["/git/acme/app/pulls/57?style=split", "pull", "git/acme/app", "57"],
    ["/acme/team/app/-/merge_requests/57/diffs", "pull", "acme/team/app", "57"],
    ["/acme/team/issues/7/-/merge_requests/57", "pull", "acme/team/issues/7", "57"],
    ["/pulls/7/pull/57/", "pull", "pulls/7", "57"],
    ["/acme/app/issues/12#issuecomment-3", "issue", "acme/app", "12"],
    ["/acme/app/-/issues/12", "issue", "acme/app", "12"],
    ["/acme/app/-/work_items/12", "issue", "acme/app", "12"],
    ["/acme/issue/eng-12/a-title", "issue", "acme", "ENG-12"],
  ])("%s is read", ([path, kind, home, id]) => {
    expect(parsePage(SITE + path)).toEqual({ kind, host: "git.example.com", home, id });
  });

  it.for(["/acme/app", "/acme/app/pulls", "/acme/app/pull/57x", "/acme/app/pull/0"])(
    "%s is no page",
    (path) => {
      expect(parsePage(SITE + path)).toBeNull();
    },
  );

  const repository = (api_url) => ({ owner: "Acme", repo: "app", api_url });
  it.for([
    [repository("https://api.github.com"), "https://github.com/acme/app/issues/1", "certain"],
    [repository(`${SITE}/git/api/v1`), `${SITE}/git/acme/app/issues/1`, "certain"],
    [repository("http://gitea:3000/api/v1"), `${SITE}/acme/app/issues/1`, "possible"],
    [repository(`${SITE}/api/v4`), `${SITE}/other/acme/app/-/issues/1`, "possible"],
    [repository(`${SITE}/api/v3`), `${SITE}/acme/my-app/issues/1`, "none"],
    [{ team: "eng" }, "https://linear.app/acme/issue/ENG-1/title", "certain"],
    [{ team: "EN" }, "https://linear.app/acme/issue/ENG-1/title", "none"],
    [{}, "https://linear.app/acme/issue/ENG-1", "possible"],
    [{}, `${SITE}/acme/app/issues/1`, "none"],
  ])("is held against the tracker %j: %s", ([config, url, fit]) => {
    expect(pageFit({ tracker_config: { config } }, parsePage(url))).toBe(fit);
  });
});

describe("a reference to a session", () => {
  it.for([
    ["k3f9", "k3f9", null],
    ["57", null, 57],
    ["#57", null, 57],
    ["!4821", null, 4821],
    ["4821", "4821", 4821],
    ["057", "057", null],
  ])("%s is read", ([text, prefix, pullNumber]) => {
    expect(parseReference(text)).toMatchObject({ prefix, pullNumber });
  });

  it.for(["", "#", "#k3", "a b", "..", "%", `${SITE}/acme/app/issues/57`])("%j is none", (text) => {
    expect(parseReference(text)).toBeNull();
  });

  function session(id, status, repo = null) {
    const pull = { pr_number: repo && 57, pr_url: repo && `${SITE}/acme/${repo}/pull/57` };
    const archived_at = status === "Killed" ? "2026-01-01T00:00:00Z" : null;
    return { id, project_id: id.slice(0, -9), status, archived_at, title: "A title", ...pull };
  }
  const live = session("app-k3aaaaaa", "Working", "app");
  const ended = session("app-k3bbbbbb", "Killed", "app");
  const older = session("app-k3cccccc", "Killed", "app");
  const elsewhere = session("site-k3dddddd", "Killed", "site");
  const twin = session("docs-k3eeeeee", "Working", "app");
  const digits = session("app-4821ffff", "Working");
  const URL_57 = `${SITE}/acme/app/pull/57`;

  function outcome(text, matches, projects, intent) {
    try {
      const all = { byPrefix: [], byNumber: [], ...matches };
      return chooseSession(parseReference(text), all, projects, intent);
    } catch (error) {
      return error.code;
    }
  }

  it.for([
    ["a prefix of one", "k", { byPrefix: [ended] }, [], ended, 409],
    ["a prefix of a live and an ended one", "k3", { byPrefix: [live, ended] }, [], live, 409],
    ["a prefix of two live ones", "k3", { byPrefix: [live, twin] }, [], 409, 409],
    ["a prefix of two ended ones", "k3", { byPrefix: [ended, older] }, [], 409, 409],
    ["a project's prefix alone", "app-", { byPrefix: [live] }, [], live, 409],
    ["a short prefix with the project's", "app-k3", { byPrefix: [live] }, [], live, 409],
    ["a prefix with the project's", "app-k3f", { byPrefix: [live] }, [], live, live],
    ["a pull request that was adopted", "57", { byNumber: [ended, live] }, [], live, live],
    ["a pull request with no live session", "57", { byNumber: [ended, older] }, [], ended, ended],
    ["a number in two repositories", "57", { byNumber: [live, elsewhere] }, [], live, 409],
    ["digits that begin an id", "4821", { byPrefix: [digits] }, [], digits, digits],
    ["digits that are both", "4821", { byPrefix: [digits], byNumber: [live] }, [], 409, 409],
    ["a URL, from another project", URL_57, { byNumber: [live, elsewhere] }, ["site"], live, live],
    ["a URL that two projects look after", URL_57, { byNumber: [live, twin] }, [], 409, 409],
    ["that URL, within one of them", URL_57, { byNumber: [live, twin] }, ["docs"], twin, twin],
    ["a URL on another host", URL_57.replace("git.", "other."), { byNumber: [live] }, [], 404, 404],
  ])("chooses for %s", ([, text, matches, projects, toRead, toChange]) => {
    expect(outcome(text, matches, projects, "read")).toBe(toRead);
    expect(outcome(text, matches, projects, "change")).toBe(toChange);
  });
});
