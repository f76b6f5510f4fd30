import { describe, expect, it } from "vitest";
import { simulate } from "../session/simulation.js";

const API = "https://api.github.com";
const OWN = { api: API, id: 1, url: "https://github.com/acme/app" };
const scm = (config) => ({ plugin: "github", config: { owner: "acme", repo: "app", token: "t", ...config } });
const at = (repo) => ({ repo: `https://github.com/acme/${repo}.git`, scm_config: scm({ repo }) });
const isHeld = ({ shown }) => /It waits until repo and scm_config/.test(shown.attention ?? "");

/** GitHub's answer at the place that the settings name. */
function answer(session, seen) {
  const { api_url, owner, repo } = session.settings.scm_config.config;
  const forge = `${new URL(api_url).origin}/${owner}/${repo}`;
  return session.apply({ type: "identified", forge, seen: { ...OWN, ...seen } });
}

function withPull() {
  return answer(simulate(at("app")), {})
    .begin()
    .push()
    .apply({ type: "pull_opened", number: 1, url: `${OWN.url}/pull/1` });
}

const ELSEWHERE = { scm_config: scm({ api_url: "https://ghe.example/api/v3" }) };
const ON_GHE = { api: "https://ghe.example", url: "https://ghe.example/acme/app" };
const NEW_NAME = "https://github.com/acme/new";

describe("a session with a pull request", () => {
  it.for([
    ["a new token", { scm_config: scm({ token: "new" }) }, {}, false],
    ["the address for SSH", { repo: "git@github.com:acme/app.git" }, {}, false],
    ["a new name", at("new"), { url: NEW_NAME }, false],
    ["a new name in repo alone", { repo: at("new").repo }, { url: NEW_NAME }, false],
    ["another repository", at("new"), { id: 2, url: NEW_NAME }, true],
    ["another repository that has taken the name", {}, { id: 2 }, true],
    ["another repository in repo alone", { repo: at("new").repo }, {}, true],
    ["another host in repo alone", { repo: "https://ghe.example/acme/app.git" }, {}, true],
    ["another host with the same name and id", ELSEWHERE, ON_GHE, true],
    ["a pull request from another branch", {}, { branch: "theirs" }, true],
  ])("is held or not when the settings lead to %s", ([, settings, seen, held]) => {
    const session = answer(withPull().configure(settings), seen).apply({ type: "send", text: "Go on" });
    expect([isHeld(session), session.session.job === null]).toEqual([held, held]);
  });

  it.for([
    ["its own repository", {}, {}, false],
    ["its repository's new name", at("new"), { url: NEW_NAME, formerId: 1 }, false],
    ["another repository", at("new"), { url: NEW_NAME, formerId: 2 }, true],
    ["another repository, while its own cannot be seen", at("new"), { url: NEW_NAME, formerId: null }, true],
    ["another host", ELSEWHERE, ON_GHE, true],
  ])("and only its address is held or not when the settings lead to %s", ([, settings, seen, held]) => {
    const session = withPull();
    delete session.session.binding;
    expect(isHeld(answer(session.configure(settings), seen))).toBe(held);
  });

  it("says what it waits for without scm_config, tells a person once, and goes on when that is back", () => {
    const session = withPull().configure({ scm_config: undefined });
    expect(session.shown.detail).toBe(
      `The project has no scm_config, so ${OWN.url}/pull/1 cannot be read or merged`,
    );
    expect(session.readsDuring("1d")).toEqual([]);
    expect(session.told).toEqual([session.shown.attention]);
    expect(session.configure({}).accept().shown.detail).toBe("Approved and green");
  });

  it("leaves its workspace alone when it is killed while the project points elsewhere", () => {
    const session = withPull().configure(at("new")).apply({ type: "kill" });
    expect(session.session.job).toBeNull();
    expect(session.events.findLast(({ event_type }) => event_type === "SessionCleaned").message).toContain(
      "left in place",
    );
  });
});

describe("a session without a pull request", () => {
  const PLAIN = { repo: "/srv/app.git", scm_config: undefined };

  it("takes a mended address before its first turn", () => {
    expect(isHeld(simulate(at("typo")).configure(at("app")))).toBe(false);
  });

  it("takes a mended scm_config that GitHub never knew, and one that is added", () => {
    const mistyped = simulate({ ...at("app"), scm_config: scm({ owner: "typo" }) });
    expect(isHeld(mistyped.begin().crash().configure(at("app")))).toBe(false);
    expect(isHeld(simulate(PLAIN).begin().crash().configure({ scm_config: scm() }))).toBe(false);
  });

  it("stops its turn when a project without GitHub gets another repo", () => {
    const session = simulate(PLAIN).begin().configure({ repo: "/srv/other.git" });
    expect([isHeld(session), session.effectsOf("withdraw").length]).toEqual([true, 1]);
  });

  it("does not follow a project without GitHub to a repository there", () => {
    expect(isHeld(answer(simulate(PLAIN).begin().crash().configure(at("app")), {}))).toBe(true);
  });
});
