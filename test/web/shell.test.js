import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, it } from "vitest";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { buttonOf, closeBrowser, connectionOf, openPage, shows, signedIn } from "./browser.js";
import { say, workingSession } from "./project.js";

// In order: the first test needs an empty server, and the last one restarts it.
let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});

afterAll(() => Promise.all([closeBrowser(), rondo.stop()]));

it("signs in from the link, hides the token, and leads from nothing to the first session", async (context) => {
  const page = await openPage(context, signedIn(rondo));
  const dialog = page.getByRole("dialog");
  const addProject = async (name) => {
    await buttonOf(page, "Add a project").click();
    await page.getByLabel("Name").fill(name);
    await page.getByLabel("Repository").fill("-x");
    await buttonOf(page, "Add project").click();
    await shows(page.getByRole("alert"), "Expected a git URL or path");
    await page.getByLabel("Repository").fill("/srv/git/shop.git");
    await buttonOf(page, "Add project").click();
    await shows(dialog, `- name: "${name}"`);
    await page.keyboard.press("Escape");
  };
  await addProject("Shop");
  expect(page.url()).toBe(`${rondo.url}/`);
  await addProject("Would replace the first");
  expect((await rondo.data("GET", "/projects")).map(({ name }) => name)).toEqual(["Shop"]);

  await buttonOf(page, "Add a project").click();
  await page.getByLabel("Name").fill("Nested");
  await page.getByLabel("Repository").fill("git@git.example.com:acme/platform/app.git");
  await page.getByLabel("Token").fill("hush");
  await buttonOf(page, "Add project").click();
  await shows(page.getByRole("alert"), "Choose another forge");
  await page.getByLabel("Forge").selectOption("GitLab");
  await buttonOf(page, "Add project").click();
  await shows(
    dialog,
    '"owner":"acme/platform","repo":"app","api_url":"https://git.example.com/api/v4","token":"${GITLAB_TOKEN}"',
  );
  await page.keyboard.press("Escape");

  await buttonOf(page, "Connect a runner").click();
  await buttonOf(page, "Make the command").click();
  const [, ...command] = (await dialog.locator("pre").textContent()).split(" ");
  const runner = rondo.launch(command, { env: { RONDO_URL: "", RONDO_TOKEN: "" } });
  await buttonOf(page, "Done").click();
  await shows(page.getByRole("heading"), "Connect a runner: Done");
  await runner.stop();

  await buttonOf(page, "Start a session").click();
  await buttonOf(page, "Spawn").click();
  await shows(page.getByRole("alert"), "Give a prompt, an issue, or both");
  await page.getByLabel("Prompt").fill("The very first");
  await buttonOf(page, "Spawn").click();
  await shows(page.getByRole("heading", { level: 1 }), "The very first");
  const [{ id }] = await rondo.data("GET", "/sessions");
  expect(page.url()).toBe(`${rondo.url}/sessions/${id}`);
});

it("asks for a token, says why one is refused, and then shows the page that was linked", async (context) => {
  const { id } = await workingSession(rondo, "Linked from a notification");
  const page = await openPage(context, `${rondo.url}/sessions/${id}#token=stale`);
  const submit = async (text) => {
    await page.getByLabel("Link or token").fill(text);
    await page.keyboard.press("Enter");
  };
  await shows(page.getByRole("alert"), "wrong, expired or revoked");
  await shows(page.getByRole("main"), "rondo start");

  await submit("né un jeton");
  await shows(page.getByRole("alert"), "neither a token nor a link");
  await submit((await joinRunner(rondo, { agents: [] })).token);
  await shows(page.getByRole("alert"), "not a runner token");
  await submit(` ${signedIn(rondo)} `);
  await shows(page.getByRole("heading"), "Linked from a notification");
  expect(page.url()).toBe(`${rondo.url}/sessions/${id}`);

  await buttonOf(page, "Sign out").click();
  await page.getByLabel("Link or token").waitFor();
  await page.reload();
  await page.getByLabel("Link or token").waitFor();
  // Only the fragment changes, so the page is not loaded again.
  await page.goto(signedIn(rondo, `/sessions/${id}`));
  await shows(page.getByRole("heading"), "Linked from a notification");
  expect(page.url()).toBe(`${rondo.url}/sessions/${id}`);
});

it("keeps a working token when an old link is opened, and explains wrong addresses", async (context) => {
  const page = await openPage(context, signedIn(rondo, "/nowhere"));
  await shows(page.getByRole("heading"), "There is no such page");

  const refused = page.waitForResponse((response) => response.status() === 401);
  await page.goto(`${rondo.url}/sessions/nobody#token=stale`);
  await refused;
  await shows(page.getByRole("heading"), "Session not found");
  await page.getByRole("link", { name: "See all sessions" }).click();
  await page.getByRole("region", { name: "Needs you" }).waitFor();
});

it.for(["/", "/sessions/any"])("serves %s with a strict content security policy", async (path) => {
  const { headers } = await fetch(rondo.url + path);
  const policy = headers.get("content-security-policy");
  expect(policy.split("; ")).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
  );
  expect(policy).not.toMatch(/unsafe|\*|data:/);
});

it("loads at most 200 KB of compressed JavaScript for the first view", async (context) => {
  const page = await openPage(context);
  const scripts = [];
  page.on("response", (response) => {
    if (response.request().resourceType() === "script") scripts.push(response.body());
  });
  await page.goto(signedIn(rondo));
  await page.getByRole("region", { name: "Needs you" }).waitFor();

  const sizes = (await Promise.all(scripts)).map((body) => gzipSync(body).length);
  expect(sizes).not.toEqual([]);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(200_000);
});

it("shows that it is reconnecting, keeps an unsent message, and catches up", async (context) => {
  const { id, turn } = await workingSession(rondo);
  await say(turn, [["text", "Before the restart"]]);
  const page = await openPage(context, signedIn(rondo, `/sessions/${id}`));
  const transcript = page.getByRole("region", { name: "Transcript" });
  await shows(connectionOf(page), "Live");
  await shows(transcript, "Before the restart");

  const other = await page.context().newPage();
  await other.goto(`${rondo.url}/sessions/${id}?tab=terminal`);
  const terminal = other.locator(".xterm-rows");
  await shows(terminal, "Before the restart");

  await page.route("**/events/stream*", (route) => route.abort());
  await rondo.server.stop();
  await shows(connectionOf(page), "Reconnecting");
  await page.getByRole("textbox").fill("Are you there?");
  await buttonOf(page, "Send").click();
  await shows(page.getByRole("alert"), "Not sent: The server cannot be reached");
  expect(await page.getByRole("textbox").inputValue()).toBe("Are you there?");

  await rondo.start();
  await say(turn, [["text", "After the restart"]]);
  await turn.fail();
  await rondo.waitFor(id, "Exited");
  await page.unrouteAll();
  await shows(connectionOf(page), "Live");
  await shows(page.getByRole("status", { name: "Status" }), "Exited");
  await shows(transcript, /^Before the restartAfter the restart$/);
  await shows(terminal, /Before the restart.*Reconnecting.*After the restart/);
  expect((await terminal.textContent()).match(/Before the restart/g)).toHaveLength(1);
});
