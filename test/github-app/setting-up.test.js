import { tmpdir } from "node:os";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { manifestOf } from "../../src/forges/github/app/manifest.ts";
import { cookieOf, newMember } from "../accounts/people.js";
import { startGitHub } from "../support/github/index.js";
import { startHosted } from "../support/hosted.js";
import { launch } from "../support/process.js";
import { buttonOf, clickThrough, closeBrowser, openPage, shows } from "../web/browser.js";
import { asVisitor, link, visitor } from "./visitor.js";

let github;
let rondo;
let app;

beforeAll(async () => {
  github = await startGitHub();
  rondo = await startHosted({ bindings: { RONDO_GITHUB_URL: github.url } });
  github.addOrganization("acme", { maintainer: "admin", reviewer: "member", stranger: "invited" });
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop(), closeBrowser()]);
  expect(github.violations).toEqual([]);
});

const command = (...args) =>
  launch(args, {
    env: { HOME: tmpdir(), RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token },
    cwd: tmpdir(),
  }).done;
const cli = (...args) => command("github", ...args);
const linked = async (api = rondo) =>
  (await api.data("GET", "/github/installations")).map(({ account }) => account);
const refusal = (status, words) => ({ status, text: expect.stringMatching(words) });
const signInUrl = (query = {}) => `${rondo.url}/api/v1/auth/github?${new URLSearchParams(query)}`;

async function sql(query) {
  return (await (await rondo.miniflare.getD1Database("DB")).prepare(query).all()).results;
}

/** Signs a new GitHub user in by an invitation with that role, or into an organization of their own. */
async function newcomer(login, role) {
  github.addUser({ login });
  const browser = visitor(login);
  const query = role ? { invitation: (await rondo.data("POST", "/invitations", { role })).invitation } : {};
  expect((await browser.open(signInUrl(query))).url).toBe(`${rondo.url}/`);
  return { browser, api: asVisitor(rondo, browser) };
}

describe("creating the App", () => {
  it("says what to run while there is none", async () => {
    const remedy = /no GitHub App.*rondo github app create/;
    expect(await visitor("maintainer").open(signInUrl())).toMatchObject(refusal(404, remedy));
    expect((await rondo.request("POST", "/github/installations", { account: "acme" })).body.error).toMatch(
      remedy,
    );
    expect((await rondo.request("POST", "/webhooks/github-app", {})).status).toBe(401);
    expect(await command("invitation", "create", "--github", "octocat")).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/octocat cannot sign in.*rondo github app create/),
    });
  });

  it("converts no code that comes with a wrong, missing or expired state", async () => {
    const browser = visitor("maintainer");
    const { url } = await rondo.data("POST", "/github/app", {});
    await sql("update github_errands set expires_at = '2020-01-01T00:00:00.000Z'");

    expect(await browser.open(url)).toMatchObject(refusal(400, /wrong, used or expired/));
    for (const query of [new URL(url).search, "?state=guess", "?"]) {
      const callback = `${rondo.url}/api/v1/github/app/callback${query}&code=abc`;
      expect(await browser.open(callback)).toMatchObject(refusal(400, /wrong, used or expired/));
    }
    expect(github.requests).toEqual([]);
  });

  it("gets past an outage by a reload, spends its link, and can be forgotten", async () => {
    const browser = visitor("maintainer");
    const { url } = await rondo.data("POST", "/github/app", { workflows: true });
    github.fail({ path: "/conversions" });

    const failed = await browser.submit(await browser.open(url));
    expect(failed).toMatchObject(refusal(502, /GitHub answered 502/));
    expect((await browser.open(failed.url)).text).toContain("is ready");
    expect(github.apps()[0].manifest.default_permissions.workflows).toBe("write");
    expect((await rondo.request("POST", "/github/app", {})).status).toBe(409);
    expect(await browser.open(url)).toMatchObject(refusal(400, /wrong, used or expired/));

    expect((await cli("app", "forget", "--yes")).stdout).toContain(`Forgot ${github.apps()[0].slug}`);
    expect(await rondo.data("GET", "/github/app")).toBeNull();
  });

  it("takes the operator from the command's link to an App with the least permissions", async () => {
    const { stdout } = await cli("app", "create", "--org", "acme", "--name", `Acme's "Rondo"`);
    const browser = visitor("maintainer");
    await browser.submit(await browser.open(/^http\S+/m.exec(stdout)[0]));

    app = github.apps().at(-1);
    expect(app).toMatchObject({ owner: "acme", manifest: { name: `Acme's "Rondo"` } });
    expect(app.manifest.default_permissions).toEqual({
      ...{ actions: "write", contents: "write", issues: "write", pull_requests: "write" },
      ...{ checks: "read", members: "read", metadata: "read", statuses: "read" },
    });
    expect(JSON.parse((await cli("app", "show", "--json")).stdout)).toMatchObject({
      id: app.id,
      webhooks: true,
    });
  });

  it("asks for no webhook that GitHub could not reach", () => {
    const manifest = (origin) => manifestOf(origin, "https://github.example.com", { name: "a" });
    expect(manifest("https://rondo.example.com").hook_attributes.url).toMatch(/^https:\/\/rondo/);
    expect(Object.keys(manifest("http://127.0.0.1:3000")).join()).not.toMatch(/hook|events/);
  });
});

describe("signing in", () => {
  it("lets an invited person in, and ends at the page that they wanted", async () => {
    const browser = visitor("reviewer");
    expect(await browser.open(signInUrl())).toMatchObject(refusal(403, /by invitation/));

    const { invitation } = await rondo.data("POST", "/invitations", { role: "member" });
    const page = await browser.open(signInUrl({ invitation, next: "/sessions/a?tab=log" }));

    expect(page.url).toBe(`${rondo.url}/sessions/a?tab=log`);
    const api = asVisitor(rondo, browser);
    expect(await api.data("GET", "/members")).toContainEqual(
      expect.objectContaining({ name: "reviewer", role: "member" }),
    );
    expect((await api.request("POST", "/github/installations", { account: "acme" })).status).toBe(403);
  });

  it.for([
    "https://a.example/",
    "//a.example",
    "/\\a.example",
    "/\t/a.example",
    "/.//a.example",
    "javascript:1",
  ])("refuses %j as next", async (next) => {
    expect(await visitor("reviewer").step(signInUrl({ next }))).toMatchObject(
      refusal(400, /a path of this site/),
    );
  });

  it("finishes only in the browser that began, and only once", async () => {
    const [browser, other] = [visitor("reviewer"), visitor("stranger")];
    const { location } = await browser.open(signInUrl(), { stopAt: /\/callback\?/ });
    expect(await other.open(location)).toMatchObject(refusal(400, /not begun in this browser/));

    // With a state of its own, the other browser still lacks the code's verifier.
    const swapped = new URL((await other.open(signInUrl(), { stopAt: /\/callback\?/ })).location);
    const stolen = (await visitor("reviewer").open(signInUrl(), { stopAt: /\/callback\?/ })).location;
    swapped.searchParams.set("code", new URL(stolen).searchParams.get("code"));
    expect(await other.open(swapped.href)).toMatchObject(refusal(400, /did not confirm who you are/));
    expect((await asVisitor(rondo, other).request("GET", "/sessions")).status).toBe(401);

    expect((await browser.step(location)).status).toBe(302);
    expect(await browser.step(location)).toMatchObject(refusal(400, /not begun in this browser/));
  });

  it("says so when the person declines on GitHub", async () => {
    const browser = visitor("reviewer");
    const { location, headers } = await browser.step(signInUrl());
    expect(headers.get("set-cookie")).toMatch(/HttpOnly.*SameSite=Lax/);

    const state = new URL(location).searchParams.get("state");
    const callback = `${rondo.url}/api/v1/auth/github/callback?error=access_denied&state=${state}`;
    expect(await browser.step(callback)).toMatchObject(refusal(403, /turned down on GitHub/));
  });
});

describe("linking an installation", () => {
  let installation;

  it("installs and links in Chromium, from the command's link", async (context) => {
    github.addOrganization("Initech", { maintainer: "admin" });
    const page = await openPage(context);
    await page.context().addCookies([{ name: "user_session", value: "maintainer", url: github.url }]);

    await page.goto(JSON.parse((await cli("link", "initech", "--json")).stdout).url);
    await page.getByLabel("Account").fill("Initech");
    await buttonOf(page, "Install").click();
    await shows(page.getByRole("heading"), "Initech is linked");

    expect((await cli("list")).stdout).toMatch(/initech +active +maintainer/);
    expect((await cli("unlink", "Initech")).code).toBe(0);
    expect(await linked()).toEqual([]);
  });

  it.for([
    ["a member", "reviewer"],
    ["an outside collaborator", "reader"],
    ["an owner who is only invited", "stranger"],
  ])("refuses %s", async ([, login]) => {
    installation ??= app.install("acme");
    expect(await link(rondo, visitor(login), "acme")).toMatchObject(refusal(403, /Only an owner of acme/));
    expect(await linked()).toEqual([]);
  });

  it("takes no notice of an installation_id in the setup URL", async () => {
    const forged = `${rondo.url}/api/v1/github/link/installed?installation_id=${installation.id}`;
    const browser = visitor("stranger");
    expect((await browser.open(forged)).text).toContain("One step is left");

    await link(rondo, browser, "stranger");
    expect(await browser.open(forged)).toMatchObject(refusal(404, /not installed on stranger/));
    expect(await linked()).toEqual([]);
  });

  it("links a personal account for that person alone, once per link", async () => {
    app.install("reader");
    const { url } = await rondo.data("POST", "/github/installations", { account: "reader" });

    expect(await visitor("maintainer").open(url)).toMatchObject(refusal(403, /Only an owner of reader/));
    expect((await visitor("reader").open(url)).text).toContain("reader is linked");
    expect(await visitor("reader").open(url)).toMatchObject(refusal(400, /wrong, used or expired/));
    expect(JSON.stringify(await rondo.data("GET", "/audit"))).toContain("reader, as reader");
  });

  it("gives an admin nothing for sending their link to the account's owner", async () => {
    await rondo.data("PUT", "/auth/sign-up", { sign_up: "open" });
    const { api } = await newcomer("sender");

    expect(await link(api, visitor("maintainer"), "acme")).toMatchObject(
      refusal(403, /is for sender, and you are maintainer/),
    );
    expect(await linked(api)).toEqual([]);
  });

  it("needs a known GitHub account, and an admin who is still one", async () => {
    const { invitation } = await rondo.data("POST", "/invitations", { role: "admin" });
    const { token } = await rondo.data("POST", "/auth/join", { invitation, name: "unknown" });
    const answer = await rondo.request("POST", "/github/installations", { account: "acme" }, { token });
    expect(answer.body).toEqual({
      code: 403,
      error: expect.stringContaining("does not know your GitHub account"),
    });

    const { api, browser } = await newcomer("demoted", "admin");
    app.install("demoted");
    const { url } = await api.data("POST", "/github/installations", { account: "demoted" });
    const { user_id } = (await rondo.data("GET", "/members")).find(({ name }) => name === "demoted");
    await rondo.data("PATCH", `/members/${user_id}`, { role: "member" });
    expect(await browser.open(url)).toMatchObject(refusal(403, /no longer has the role admin/));
  });

  it("keeps an installation with the one organization that has linked it", async () => {
    const { api, browser } = await newcomer("second-owner");
    github.addOrganization("acme", { "second-owner": "admin" });
    await link(rondo, visitor("maintainer"), "acme");

    expect(await link(api, browser, "acme")).toMatchObject(refusal(409, /linked to another organization/));
    expect((await api.request("DELETE", "/github/installations/acme")).status).toBe(404);
    expect([await linked(), await linked(api)]).toEqual([["acme", "reader"], []]);

    await rondo.data("DELETE", "/github/installations/acme");
    await link(api, browser, "acme");
    expect([await linked(), await linked(api)]).toEqual([["reader"], ["acme"]]);
  });
});

it("has kept the App's secrets out of the database, the API and the log", async () => {
  const answers = await Promise.all(["/github/app", "/audit"].map((path) => rondo.data("GET", path)));
  const everything = JSON.stringify([await sql("select * from github_app"), answers, rondo.logs]);

  expect(everything).toContain(app.slug);
  for (const secret of [app.pem.split("\n")[3], app.clientSecret, app.webhookSecret, "ghu_"]) {
    expect(everything).not.toContain(secret);
  }
});

describe("accounts", () => {
  it("links the operator's GitHub account in the dashboard, and then signs them in with it", async (context) => {
    github.addUser({ login: "operator" });
    const page = await openPage(context, `${rondo.url}/#token=${rondo.token}`);
    await page.context().addCookies([{ name: "user_session", value: "operator", url: github.url }]);
    await clickThrough(page, () => buttonOf(page, "Link GitHub").click());
    expect((await rondo.data("GET", "/auth/me")).user).toEqual({
      id: "owner",
      name: "operator",
      github_login: "operator",
    });
    expect((await rondo.data("GET", "/audit?user=OPERATOR")).at(-1)).toMatchObject({
      user_name: "Owner",
      detail: "with the setup secret",
    });

    expect(await rondo.data("GET", "/audit?limit=1")).toMatchObject([{ action: "link GitHub" }]);

    await rondo.data("POST", "/organizations", { name: "Second" });
    await page.reload();
    await buttonOf(page, "Sign out").click();
    await clickThrough(page, () => page.getByRole("link", { name: "Sign in with GitHub" }).click());
    const picker = page.getByLabel("Organization");
    await clickThrough(page, () => picker.selectOption("default"));
    expect(await picker.inputValue()).toBe("default");
  });

  it("refuses to link an account that is another user's, and leaves the browser signed in as it was", async () => {
    await newcomer("first-comer", "admin");
    const member = await newMember(rondo, "viewer");
    const { cookie } = await cookieOf(member);
    const linkAs = async (login, held = cookie) => {
      const browser = visitor(login, held);
      return { ...(await browser.open(signInUrl({ link: true }))), api: asVisitor(rondo, browser) };
    };

    const taken = await linkAs("first-comer");
    expect(taken).toMatchObject(refusal(409, /first-comer belongs to another user here/));
    expect((await taken.api.data("GET", "/auth/me")).user).toMatchObject({
      id: member.id,
      github_login: null,
    });
    expect(await linkAs("first-comer", "")).toMatchObject(refusal(401, /not signed in/));

    for (const login of ["their-own", "their-second"]) github.addUser({ login });
    await linkAs("their-own");
    expect(await linkAs("their-second")).toMatchObject(refusal(409, /linked the GitHub account their-own/));
    expect((await member.data("GET", "/auth/me")).user.github_login).toBe("their-own");
  });

  it("keeps an invitation for the account that it names, and admits a stranger only while sign-up is open", async () => {
    for (const login of ["Named", "passer-by"]) github.addUser({ login });
    const { invitation } = await rondo.data("POST", "/invitations", { github_login: "named" });
    const stranger = visitor("passer-by");
    await rondo.data("PUT", "/auth/sign-up", { sign_up: "invitation" });
    expect(await stranger.open(signInUrl({ invitation }))).toMatchObject(refusal(403, /account named/));
    expect(await stranger.open(signInUrl())).toMatchObject(refusal(403, /by invitation/));
    expect((await visitor("Named").open(signInUrl({ invitation }))).url).toBe(`${rondo.url}/`);

    await rondo.data("PUT", "/auth/sign-up", { sign_up: "open" });
    await stranger.open(signInUrl());
    expect(await asVisitor(rondo, stranger).data("GET", "/organizations")).toMatchObject([
      { name: "passer-by", role: "owner" },
    ]);
  });
});
