import { applyD1Migrations, SELF } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished, vi } from "vitest";
import { issueToken } from "../../src/store/accounts/tokens.ts";
import { database, storeOf } from "../../src/store/database.ts";
import { members, organizations } from "../../src/store/schema.ts";

const FILES = import.meta.glob("../../migrations/*.sql", { query: "?raw", import: "default", eager: true });
const MIGRATIONS = Object.entries(FILES).map(([name, sql]) => ({
  name,
  queries: sql.split("--> statement-breakpoint"),
}));

/** Resolves once `look` returns something truthy. */
export function until(look) {
  return vi.waitUntil(look, { timeout: 60_000, interval: 20 });
}

/** The objects run in this isolate, so they read this clock. */
export function clock() {
  const RealDate = Date;
  let aheadMs = 0;
  const now = () => RealDate.now() + aheadMs;
  const shifted = new Proxy(RealDate, {
    construct: (_, values) => new RealDate(...(values.length > 0 ? values : [now()])),
    get: (_, name) => (name === "now" ? now : RealDate[name]),
  });
  vi.stubGlobal("Date", shifted);
  onTestFinished(() => vi.unstubAllGlobals());
  return (seconds) => {
    aheadMs += seconds * 1000;
  };
}

/** A new organization with the project `app`, in the Worker of this isolate. Its objects are within reach. */
export async function newOrganization(project = {}) {
  await applyD1Migrations(env.DB, MIGRATIONS);
  const id = crypto.randomUUID();
  await database(env).insert(organizations).values({ id, name: id, created_at: "" });
  await database(env)
    .insert(members)
    .values({ organization_id: id, user_id: "owner", name: "Owner", role: "owner", created_at: "" });
  const { secret: owner } = await issueToken(storeOf(env, id), {
    kind: "user",
    name: "test",
    user_id: "owner",
  });

  function request(method, path, body, token = owner, headers = {}) {
    return SELF.fetch(`http://127.0.0.1/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    });
  }

  async function data(...call) {
    const answer = await (await request(...call)).json();
    expect(answer).not.toHaveProperty("error");
    return answer.data;
  }

  async function join(name, wish = {}) {
    const invitation = await data("POST", "/runners/join-tokens", wish);
    const { token } = await data("POST", "/runner/join", { token: invitation.token, name });
    const state = {
      protocol: 1,
      hostname: name,
      slots: 1,
      agents: ["claude-code"],
      running: [],
      finished: [],
    };
    const sync = () => data("POST", "/runner/sync", state, token);
    await sync();
    return {
      token,
      sync,
      async begin() {
        const { job_id } = await until(async () => (await sync()).start[0]);
        state.running.push(job_id);
        await sync();
        return { job_id, ...(await data("POST", `/runner/jobs/${job_id}/begin`, undefined, token)) };
      },
    };
  }

  async function openSocket(path, token) {
    const { webSocket } = await request("GET", path, undefined, token, { upgrade: "websocket" });
    const socket = { received: [], closeCode: null, send: (text) => webSocket.send(text) };
    webSocket.addEventListener("message", (message) => void socket.received.push(message.data));
    webSocket.addEventListener("close", ({ code }) => void Object.assign(socket, { closeCode: code }));
    webSocket.accept();
    return socket;
  }

  await data("PUT", "/config", { projects: [{ name: "app", repo: "/srv/git/app.git", ...project }] });
  return {
    id,
    token: owner,
    request,
    data,
    join,
    openSocket,
    spawn: () => data("POST", "/sessions", { project_id: "app", prompt: "Work" }),
    object: env.ORGANIZATION.getByName(id),
    project: env.PROJECT.getByName(`${id}/app`),
  };
}
