import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { issueFolder } from "../backlog/backlog.js";
import { usage } from "../costs/usage.js";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { openSocket } from "../support/socket.js";
import { until } from "../support/wait.js";
import { cookieOf, holderOf, newMember, newOrganization, newToken } from "./people.js";

const ANONYMOUS = { token: null };

let rondo;
/** Of an organization that the tests share, each with members of its own. */
let owner;

beforeAll(async () => {
  rondo = await startRondo({ runner: false, config: { api_token: "from-the-file" } });
  owner = await newOrganization(rondo);
});

afterAll(() => rondo.stop());

describe.concurrent("members", () => {
  it("keeps one owner, also when two step down at once", async () => {
    const first = await newOrganization(rondo);
    expect((await first.request("DELETE", "/membership")).body.error).toMatch(/last owner/);
    expect(await first.status("PATCH", `/members/${first.id}`, { role: "admin" })).toBe(409);
    expect(await first.status("DELETE", `/members/${first.name}`)).toBe(409);

    const second = await newMember(first, "owner");
    const stepDown = (each) => each.status("PATCH", `/members/${each.id}`, { role: "viewer" });
    expect((await Promise.all([first, second].map(stepDown))).sort()).toEqual([200, 409]);
  });

  it("lets an admin manage everybody but owners", async () => {
    const [admin, other] = [await newMember(owner, "admin"), await newMember(owner, "viewer")];

    expect(await admin.status("PATCH", `/members/${admin.id}`, { role: "owner" })).toBe(403);
    expect(await admin.status("PATCH", `/members/${owner.id}`, { role: "viewer" })).toBe(403);
    expect(await admin.status("DELETE", `/members/${owner.id}`)).toBe(403);
    expect(await admin.status("POST", "/invitations", { role: "owner" })).toBe(403);
    expect(await admin.status("DELETE", `/tokens/${(await owner.data("GET", "/auth/me")).token.id}`)).toBe(
      403,
    );
    expect(await admin.data("PATCH", `/members/${other.name}`, { role: "admin" })).toMatchObject({
      role: "admin",
    });
  });

  it("takes the power from all that a member holds, on demotion and on removal", async () => {
    const { id } = await owner.spawn("app");
    const admin = await newMember(owner, "admin");
    const script = await newToken(admin, { role: "admin" });
    const byCookie = { token: null, headers: { cookie: (await cookieOf(admin)).cookie } };
    const { invitation } = await admin.data("POST", "/invitations", { role: "admin" });
    const joinToken = await admin.data("POST", "/runners/join-tokens", {});
    const stream = await fetch(`${rondo.url}/api/v1/events/stream`, {
      headers: { authorization: `Bearer ${admin.token}` },
    });
    const socket = await openSocket(admin, `/sessions/${id}/terminal`);
    const type = (message) => socket.send(JSON.stringify({ type: "message", message }));
    const hears = (words) => until(words, () => socket.received.join().includes(words));
    type("As an admin");
    await hears('"sent"');

    await owner.data("PATCH", `/members/${admin.id}`, { role: "viewer" });
    type("As a viewer");
    await hears("not type in it");
    expect(await script.status("DELETE", `/sessions/${id}`)).toBe(403);
    expect(await admin.status("GET", "/audit", undefined, byCookie)).toBe(403);
    expect(await admin.status("POST", "/auth/join", { invitation, name: "back-door" }, ANONYMOUS)).toBe(404);
    expect(await admin.status("POST", "/runner/join", { token: joinToken.token, name: "r" }, ANONYMOUS)).toBe(
      401,
    );

    await owner.data("DELETE", `/members/${admin.id}`);
    const later = await owner.spawn("app");
    type("As nobody");
    expect(await socket.closed).toBe(1008);
    expect(await stream.text()).not.toContain(later.id);
    expect(await script.status("GET", "/sessions")).toBe(401);
    expect(await admin.status("GET", "/sessions", undefined, byCookie)).toBe(401);
    expect(JSON.stringify(await owner.messages(id)).match(/As \w+ ?\w*/g)).toEqual(["As an admin"]);
  });

  it("gives an invitation to one of those who race for it, and none once revoked or meant for another", async () => {
    const invite = (fields = {}) => owner.data("POST", "/invitations", fields);
    const join = ({ invitation }) =>
      owner.status("POST", "/auth/join", { invitation, name: "racer" }, ANONYMOUS);
    const [open, revoked, named] = [
      await invite(),
      await invite(),
      await invite({ github_login: "Octocat" }),
    ];
    await owner.data("DELETE", `/invitations/${revoked.id}`);

    expect(await owner.status("POST", "/invitations/accept", open)).toBe(409);
    expect((await Promise.all([open, open, open].map(join))).sort()).toEqual([200, 404, 404]);
    expect([await join(revoked), await join(named)]).toEqual([404, 403]);
    expect(JSON.stringify(await owner.data("GET", "/invitations"))).not.toMatch(/rondo_invitation|hash/);
  });

  it("refuses an organization whose name differs from one of yours only in case", async () => {
    const { body } = await rondo.request("POST", "/organizations", { name: "DEFAULT" });
    expect(body).toEqual({ code: 409, error: "You have an organization called Default already" });
  });

  it("lets a user join a second organization, with another role there", async () => {
    const [user, team] = [await newMember(owner, "admin"), await newOrganization(rondo)];
    const { invitation } = await team.data("POST", "/invitations", { role: "viewer" });
    await user.data("POST", "/invitations/accept", { invitation });
    const there = holderOf(
      user,
      (await user.data("POST", `/organizations/${team.organizationId}/switch`)).token,
    );
    expect([await user.status("GET", "/audit"), await there.status("GET", "/audit")]).toEqual([200, 403]);
    expect(await there.status("GET", "/sessions")).toBe(200);
  });

  it("names users in the costs, also once they have left, and in the audit log without their prompts", async () => {
    const team = await newOrganization(rondo);
    const [member, runner] = [await newMember(team, "member"), await joinRunner(team)];
    const { id } = await member.spawn("app", { prompt: "A confidential plan" });
    await (await runner.nextTurn(id)).report(usage({ usd: 0.5 }));
    await member.request("PUT", "/config", { api_token: "A-confidential-value" });
    await member.data("DELETE", "/membership");

    const row = await until("the cost", async () => (await team.data("GET", "/costs?by=user")).rows[0]);
    expect(row).toMatchObject({ key: member.id, name: member.name });
    const entries = await team.data("GET", `/audit?user=${member.name}`);
    expect(entries.map(({ action, status, detail }) => [action, status, detail])).toEqual([
      ["DELETE /membership", 200, `${member.name}: member to removed`],
      ["PUT /config", 403, null],
      ["POST /sessions", 200, id],
      ["sign in", 200, expect.stringMatching(/^by the invitation \w+, as member$/)],
    ]);
    expect(JSON.stringify(await team.data("GET", "/audit"))).not.toMatch(/confidential|rondo_/);
  });
});

it("does not go on with a restore that had only begun, once the organization has sessions", async () => {
  const team = await newOrganization(rondo);
  const manifest = await team.data("POST", "/backups", {});
  await team.data("POST", "/restores", manifest);
  expect(await team.data("POST", "/restores", manifest)).toEqual({ pages: 0, finished: false });
  await team.spawn("app");

  expect((await team.request("POST", "/restores", manifest)).body.error).toMatch(/sessions of its own/);
});

it("restores nothing into an organization that has work items", async () => {
  const team = await newOrganization(rondo);
  const manifest = await team.data("POST", "/backups", {});
  await team.data("POST", "/projects/app/gh-worker", { folders: [issueFolder()] });

  expect((await team.request("POST", "/restores", manifest)).body.error).toMatch(/work items of its own/);
});

describe.concurrent("tokens", () => {
  it("never get more than their maker has, and go with it", async () => {
    const admin = await newMember(owner, "admin");
    const parent = await newToken(admin, { role: "viewer", expires_in_secs: 3600 });
    const child = await newToken(parent);
    const grandchild = await newToken(child);

    expect(await admin.status("POST", "/tokens", { name: "more", role: "owner" })).toBe(403);
    expect(await parent.status("POST", "/tokens", { name: "more", role: "member" })).toBe(403);
    expect(child).toMatchObject({ role: "viewer", expires_at: parent.expires_at });
    expect(await parent.status("POST", "/auth/cookie")).toBe(403);
    expect(await parent.status("POST", "/auth/device/approve", { user_code: "0" })).toBe(403);
    expect(await parent.status("POST", `/organizations/${owner.organizationId}/switch`)).toBe(403);
    expect(await child.status("DELETE", `/tokens/${parent.id}`)).toBe(403);
    expect(JSON.stringify(await admin.data("GET", "/tokens"))).not.toMatch(/rondo_user|hash/);

    await admin.data("DELETE", `/tokens/${parent.name}`);
    expect(await grandchild.status("GET", "/sessions")).toBe(401);
    expect(await admin.data("GET", "/tokens")).toMatchObject([{ source: "login" }]);
  });

  it.for([
    ["a script's is revoked", true, (maker, { id }) => maker.data("DELETE", `/tokens/${id}`), [404, 401]],
    ["a sign-in is revoked", false, (_, { id }) => owner.data("DELETE", `/tokens/${id}`), [404, 401]],
    ["a person signs out", false, (maker) => maker.data("POST", "/auth/sign-out"), [200, 200]],
  ])("settle their invitations and join tokens when %s", async ([name, isScript, end, statuses]) => {
    const admin = await newMember(owner, "admin");
    const maker = isScript ? await newToken(admin, { role: "admin", expires_in_secs: 1800 }) : admin;
    const { invitation, expires_at } = await maker.data("POST", "/invitations", {});
    const joining = await maker.data("POST", "/runners/join-tokens", {});
    if (isScript) expect([expires_at, joining.expires_at]).toEqual([maker.expires_at, maker.expires_at]);

    await end(maker, (await maker.data("GET", "/auth/me")).token);

    expect([
      await owner.status("POST", "/auth/join", { invitation, name }, ANONYMOUS),
      await owner.status("POST", "/runner/join", { token: joining.token, name }, ANONYMOUS),
    ]).toEqual(statuses);
  });

  it("expire", async () => {
    const brief = await newToken(owner, { expires_in_secs: 1 });
    await until("the token to expire", async () => (await brief.status("GET", "/sessions")) === 401);
    expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(brief.expires_at));
  });

  it("take api_token from the file as a member's, and replace it when it changes", async () => {
    const [first, second] = ["from-the-file", "another"].map((token) => holderOf(rondo, token));
    expect((await first.data("GET", "/auth/me")).organization).toMatchObject({
      id: "default",
      role: "member",
    });

    await rondo.configure({ api_token: "another" });
    expect([await first.status("GET", "/sessions"), await second.status("GET", "/sessions")]).toEqual([
      401, 200,
    ]);
    await rondo.configure({ api_token: undefined });
    expect(await second.status("GET", "/sessions")).toBe(401);
    await rondo.configure({ api_token: "another" });
    expect(await second.status("GET", "/sessions")).toBe(200);
  });

  it.for([
    ["revoked", (team) => team.data("DELETE", "/tokens/api_token")],
    ["removed", (team, admin) => team.data("DELETE", `/members/${admin.id}`)],
  ])("never bring back an api_token after it or its member is %s, and say so", async ([api_token, end]) => {
    const team = await newOrganization(rondo);
    const admin = await newMember(team, "admin");
    await admin.data("PUT", "/config", { api_token });
    await end(team, admin);
    await team.configure({});

    const file = join(rondo.folder, `${api_token}.yaml`);
    writeFileSync(file, `api_token: ${api_token}`);
    expect(await rondo.cli(["config", "apply", file], { env: { RONDO_TOKEN: team.token } })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^warning: api_token: This value opens nothing.*Choose another/m),
    });
    expect(await holderOf(rondo, api_token).status("GET", "/sessions")).toBe(401);
  });

  it("give the api_token of a demoted admin to whoever applies it next", async () => {
    const team = await newOrganization(rondo);
    const [admin, script] = [await newMember(team, "admin"), holderOf(rondo, "handed-on")];
    await admin.data("PUT", "/config", { api_token: script.token });
    await team.data("PATCH", `/members/${admin.id}`, { role: "viewer" });
    await team.configure({ api_token: script.token });

    expect(await script.data("GET", "/auth/me")).toMatchObject({
      user: { id: team.id },
      organization: { role: "member" },
    });
  });

  it("let an api_token that two organizations chose open neither", async () => {
    const first = await newOrganization(rondo, { api_token: "shared" });

    expect((await owner.configure({ api_token: "shared" })).status).toBe(409);
    expect((await first.configure({ api_token: "shared" })).status).toBe(409);
    expect(await holderOf(rondo, "shared").status("GET", "/sessions")).toBe(401);
    expect(await first.data("GET", "/audit?limit=1")).toMatchObject([{ action: "revoke api_token" }]);
  });
});

describe.concurrent("browsers", () => {
  it("may call from an organization's cors_origins, with a token and never with the cookie", async () => {
    const origin = "https://board.example";
    const team = await newOrganization(rondo, { cors_origins: ["https://Board.example/"] });
    const allowed = async (who, method, headers, token = who.token) =>
      (await who.request(method, "/sessions", undefined, { headers, token })).headers.get(
        "access-control-allow-origin",
      );

    const preflight = await team.request("OPTIONS", "/sessions", undefined, {
      token: null,
      headers: { origin },
    });
    expect(preflight.headers.get("access-control-allow-methods")).toBe("GET, POST, DELETE");
    expect(preflight.headers.has("access-control-allow-credentials")).toBe(false);
    expect(await allowed(team, "GET", { origin })).toBe(origin);
    expect(await allowed(team, "GET", { origin }, "wrong")).toBe(origin);
    expect(await allowed(owner, "GET", { origin })).toBeNull();
    expect(await allowed(team, "OPTIONS", { origin: "https://other.example" })).toBeNull();

    const { cookie } = await cookieOf(team);
    const signOut = (headers) =>
      team.status("POST", "/auth/sign-out", undefined, { token: null, headers: { cookie, ...headers } });
    expect([
      await signOut({ origin }),
      await signOut({ origin: "http://127.0.0.1:1" }),
      await signOut({}),
    ]).toEqual([403, 403, 403]);
    expect([await signOut({ origin: rondo.url }), await signOut({ origin: rondo.url })]).toEqual([200, 401]);
  });

  it("are sent to HTTPS for a code or an invitation, behind a tunnel that ends TLS", async () => {
    const [site, headers] = [rondo.url.replace("http:", "https:"), { "x-forwarded-proto": "https" }];
    const device = await owner.data("POST", "/auth/device", { name: "laptop" }, { headers });
    const { url, invitation } = await owner.data("POST", "/invitations", {}, { headers });
    expect([device.verification_uri, url]).toEqual([
      `${site}/device`,
      `${site}/join#invitation=${invitation}`,
    ]);
  });

  it("reach a local server only by a loopback name or its public_url, though webhooks come by any", async () => {
    async function statusAs(host, path = "/api/v1/health") {
      const [response] = await once(get(rondo.url + path, { headers: { host }, agent: false }), "response");
      return response.resume().statusCode;
    }
    const hosts = [
      "localhost:9",
      "127.0.0.1:2222",
      "[::1]:80",
      "evil.example",
      "127.0.0.1.evil.example",
      "tunnel.example",
    ];
    expect(await Promise.all(hosts.map((host) => statusAs(host)))).toEqual([200, 200, 200, 403, 403, 403]);
    expect([await statusAs("evil.example", "/"), await statusAs("localhost", "/")]).toEqual([403, 200]);
    expect(await statusAs("tunnel.example", "/api/v1/webhooks/github/default/none")).toBe(404);

    await newOrganization(rondo, { public_url: "https://tunnel.example" });
    expect(await statusAs("tunnel.example")).toBe(200);
  });
});
