import { afterAll, beforeAll, expect, it } from "vitest";
import { scratchUser } from "../cli/scratch.js";
import { startGitHub } from "../support/github/index.js";
import { openSite } from "../upgrade/site.js";
import { asVisitor, createApp, visitor } from "./visitor.js";

// Both stand-ins number their users alike, so `reviewer` has one id on both.
let cloud;
let enterprise;

beforeAll(async () => {
  [cloud, enterprise] = await Promise.all([startGitHub(), startGitHub()]);
});
afterAll(() => Promise.all([cloud.stop(), enterprise.stop()]));

it("takes one account id on two GitHubs for two people, and lets one person link both", async (context) => {
  const { folder } = scratchUser(context);
  let site;
  context.onTestFinished(() => site?.stop());
  const moveTo = async (github) => {
    await site?.data("DELETE", "/github/app");
    await site?.stop();
    site = await openSite(folder, { RONDO_GITHUB_URL: github.url });
    await createApp(site);
  };
  const signIn = (browser, query = {}) =>
    browser.open(`${site.url}/api/v1/auth/github?${new URLSearchParams(query)}`);
  const invite = async (fields = {}) => ({
    invitation: (await site.data("POST", "/invitations", fields)).invitation,
  });
  const userOf = async (browser) => (await asVisitor(site, browser).data("GET", "/auth/me")).user;

  await moveTo(cloud);
  const first = visitor("reviewer");
  await signIn(first, await invite({ role: "admin" }));
  const { id } = await userOf(first);
  const named = await invite({ github_login: "reader" });

  await moveTo(enterprise);
  const namesake = visitor("reviewer");
  expect(await signIn(namesake)).toMatchObject({ status: 403, text: expect.stringMatching(/by invitation/) });
  await signIn(namesake, await invite({ role: "viewer" }));
  expect((await userOf(namesake)).id).not.toBe(id);
  expect((await signIn(visitor("reader"), named)).text).toContain("now uses another GitHub");

  // A local server's cookie is named after its port, which has changed.
  const cookie = `rondo-${new URL(site.url).port}=${/rondo-\d+=([^;]+)/.exec(first.cookie())[1]}`;
  expect(await userOf(visitor("reviewer", cookie))).toMatchObject({ id, github_login: null });
  await signIn(visitor("second-reviewer", cookie), { link: true });
  const again = visitor("second-reviewer");
  await signIn(again);
  expect(await userOf(again)).toMatchObject({ id, github_login: "second-reviewer" });

  await site.data("DELETE", "/github/app");
  expect((await site.data("GET", "/members")).map(({ role }) => role)).toEqual(["owner", "admin", "viewer"]);
});
