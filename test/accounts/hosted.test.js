import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { SETUP_SECRET, startHosted } from "../support/hosted.js";
import { launch } from "../support/process.js";
import { buttonOf, closeBrowser, connectionOf, openPage, shows } from "../web/browser.js";
import { cookieOf, holderOf, newToken } from "./people.js";

const RATE_LIMIT = 80;

// In order: the first test claims the server.
let server;
const folder = mkdtempSync(join(tmpdir(), "rondo-logins-"));

/** A person's machine, with nothing but its saved login. */
function machine(name) {
  const env = { HOME: join(folder, name), TMPDIR: folder };
  const start = (line, input) => launch(line.split(" "), { env, input });
  async function json(line, input) {
    const { code, stdout, stderr } = await start(`${line} --json`, input).done;
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }
  const file = join(env.HOME, ".config", "rondo", "login.json");
  return { start, json, file, api: () => holderOf(server, JSON.parse(readFileSync(file, "utf8")).token) };
}

const operator = machine("operator");

beforeAll(async () => {
  server = await startHosted({ claim: false, bindings: { RONDO_RATE_LIMIT: String(RATE_LIMIT) } });
});

afterAll(async () => {
  await Promise.all([closeBrowser(), server.stop()]);
  rmSync(folder, { recursive: true });
});

async function enter(page, label, text) {
  await page.getByLabel(label).fill(text);
  await page.keyboard.press("Enter");
}

it("is closed until claimed, and then logs a device in, takes an invitation and signs out", async (context) => {
  expect((await server.request("POST", "/auth/device", { name: "early" })).body.error).toMatch(
    /closed until/,
  );
  const page = await openPage(context, `${server.url}/device`);
  await enter(page, "Setup secret", "a guess");
  await shows(page.getByRole("alert"), "secret is wrong");
  await enter(page, "Setup secret", SETUP_SECRET);

  const laptop = machine("laptop");
  const login = laptop.start(`login ${server.url}`);
  context.onTestFinished(() => login.stop());
  const [, code] = await login.waitForOutput(/enter the code (\S+)\n/);
  await enter(page, "Code", code.toLowerCase());
  await buttonOf(page, "Approve").click();
  expect((await login.done).stdout).toBe(`Logged in as Owner, owner of Default, at ${server.url}\n`);
  expect(statSync(laptop.file).mode & 0o777).toBe(0o600);
  expect(await page.evaluate(() => [document.cookie, localStorage.length])).toEqual(["", 0]);

  await buttonOf(page, "Sign out").click();
  await page.getByLabel("Link or token").waitFor();
  expect(await laptop.api().data("GET", "/tokens")).toMatchObject([{ source: "login" }]);

  await page.goto((await laptop.api().data("POST", "/invitations", { role: "viewer" })).url);
  await enter(page, "Your name", "guest");
  await shows(connectionOf(page), "Live");
  await page.reload();
  await shows(connectionOf(page), "Live");
  expect(await laptop.api().data("GET", "/members")).toMatchObject([
    { name: "Owner" },
    { name: "guest", role: "viewer" },
  ]);
});

it("is run from the command line", async () => {
  const colleague = machine("colleague");
  await operator.json(`login ${server.url} --claim`, `${SETUP_SECRET}\n`);
  const inDefault = operator.api();
  await operator.json("org create Acme");
  expect(await operator.json("org switch acme")).toMatchObject({
    organization: { name: "Acme", role: "owner" },
  });
  expect(await inDefault.status("GET", "/sessions")).toBe(401);

  const { url } = await operator.json("invitation create --role viewer --expires 1h");
  await colleague.json(`invitation accept ${url} --name colleague`);
  await operator.json("member role colleague member");
  const { token, role } = await colleague.json("token create ci --expires 30d");
  expect(role).toBe("member");
  expect(await colleague.start("audit").done).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("role admin"),
  });
  expect((await operator.start("audit --user colleague").done).stdout).toMatch(
    /user-\w+ +colleague +POST \/tokens +200 +\w+: ci as member/,
  );

  const login = colleague.api();
  await colleague.json("logout");
  expect([
    await login.status("GET", "/sessions"),
    await holderOf(server, token).status("GET", "/sessions"),
  ]).toEqual([401, 200]);
  expect((await colleague.start("whoami").done).code).toBe(1);
});

it("keeps somebody who leaves an organization logged in to their other one", async () => {
  const organization = async () => (await operator.api().data("GET", "/auth/me")).organization.name;
  expect((await operator.start("org leave").done).stderr).toContain("last owner");
  expect(await organization()).toBe("Acme");

  await operator.api().data("PATCH", "/members/colleague", { role: "owner" });
  expect((await operator.start("org leave").done).stdout).toContain("now work in Default");
  expect(await organization()).toBe("Default");
});

it("gives a device's token out once, and none if its approver has signed out", async () => {
  const begin = () => server.data("POST", "/auth/device", { name: "device" });
  const collect = (codes) => server.request("POST", "/auth/device/token", codes);
  const [first, second] = [await begin(), await begin()];
  expect((await collect(first)).body).toEqual({ data: { token: null } });

  await operator.api().data("POST", "/auth/device/approve", first);
  const device = holderOf(server, (await collect(first)).body.data.token);
  await device.data("POST", "/auth/device/approve", second);
  await device.data("POST", "/auth/sign-out");
  expect([(await collect(first)).status, (await collect(second)).status]).toEqual([404, 404]);
});

it("sets a locked-down cookie, and stores no secret that it gave out or was given", async () => {
  const [owner, api_token] = [operator.api(), "long-enough-to-be-hosted"];
  const { line, cookie } = await cookieOf(owner);
  expect(line).toMatch(/^__Host-rondo=/);
  expect(line.split("; ")).toEqual(expect.arrayContaining(["HttpOnly", "Secure", "SameSite=Lax", "Path=/"]));
  expect((await owner.request("PUT", "/config", { api_token: "short" })).body.error).toMatch(/at least 16/);
  await owner.data("PUT", "/config", { api_token });
  const { invitation } = await owner.data("POST", "/invitations", {});
  const { device_code } = await server.data("POST", "/auth/device", { name: "device" });

  const db = await server.miniflare.getD1Database("DB");
  const tables = ["tokens", "invitations", "device_codes", "audit_entries"];
  const stored = JSON.stringify([
    await db.batch(tables.map((name) => db.prepare(`select * from ${name}`))),
    server.logs,
  ]);
  const secrets = [owner.token, cookie.split("=")[1], api_token, invitation, device_code, SETUP_SECRET];
  expect(stored).toContain("api_token");
  expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
});

it("answers 429 to a token that is past its rate, and goes on serving the others", async () => {
  const eager = await newToken(operator.api());
  const answers = await Promise.all(
    Array.from({ length: RATE_LIMIT + 2 }, () => eager.request("GET", "/audit")),
  );
  const refused = answers.filter(({ status }) => status === 429);

  expect(refused).toHaveLength(2);
  expect(Number(refused[0].headers.get("retry-after"))).toBeGreaterThan(0);
  expect(await operator.api().status("GET", "/sessions")).toBe(200);
});

it("migrates its database once, and refuses one that a newer release has written", async () => {
  await server.migrate();
  const db = await server.miniflare.getD1Database("DB");
  await db.prepare("insert into d1_migrations (name) values ('9999_later.sql')").run();

  await expect(server.migrate()).rejects.toThrow("written by a newer Rondo (migration 9999_later.sql)");
});
