import { rmSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { asVisitor, createApp, visitor } from "../github-app/visitor.js";
import { startGitHub } from "../support/github/index.js";
import { scratchRoot, unpack } from "./archive.js";
import { readFixture } from "./fixtures.js";
import { openSite } from "./site.js";

/** The data in which `reviewer` has signed in with an account that names no host, and an App on a new GitHub. */
async function upgraded({ keepsApp }) {
  const [{ scratch, root }, github] = [scratchRoot(), await startGitHub()];
  const lines = readFixture("midway", "0.1.0.jsonl").split("\n");
  const isWanted = (line) => keepsApp || !line.startsWith('{"table":"github_app"');
  const [{ ids }] = unpack(lines.filter(isWanted).join("\n"), root);
  const site = await openSite(root, { RONDO_GITHUB_URL: github.url });
  onTestFinished(async () => {
    await Promise.all([site.stop(), github.stop()]);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
  });
  await site.request("DELETE", "/github/app");
  await createApp(site);

  const signIn = async (login) => {
    const browser = visitor(login);
    await browser.open(`${site.url}/api/v1/auth/github`);
    return (await asVisitor(site, browser).request("GET", "/auth/me")).body.data?.user.id ?? "refused";
  };
  return { github, user: ids.user, signIn };
}

it("places a stored account on the App's GitHub, so that its id on another is somebody else", async () => {
  const { signIn } = await upgraded({ keepsApp: true });
  expect(await signIn("reviewer")).toBe("refused");
});

it("knows an account that was stored without an App only by its id and its login together", async () => {
  const { github, user, signIn } = await upgraded({ keepsApp: false });
  github.addUser({ login: "other", id: github.addUser({ login: "reviewer" }).id });
  expect([await signIn("other"), await signIn("reviewer")]).toEqual(["refused", user]);
});
