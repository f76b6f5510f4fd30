import { env } from "cloudflare:workers";
import { describe, expect, it } from "vitest";
import { app } from "../../src/api/app.ts";
import { OLDEST_PROTOCOL_VERSION, PROTOCOL_VERSION } from "../../src/core/model/protocol/constants.ts";
import { NEWER_DATA } from "../../src/durable/migrate.ts";
import { newOrganization } from "./server.js";

async function operations() {
  const document = await (await app.request("/api/v1/openapi.json", {}, env)).json();
  const all = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
    })),
  );
  return { document, all };
}

describe("the OpenAPI document", () => {
  it("describes every route, with its parameters and answers", async () => {
    const { document, all } = await operations();
    const served = app.routes
      .filter(({ method }) => method !== "ALL")
      .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, "{$1}")}`);
    expect(all.map(({ method, path }) => `${method} ${path}`).sort()).toEqual([...new Set(served)].sort());

    for (const { path, summary, parameters = [], responses } of all) {
      const inPath = parameters.filter((each) => each.in === "path").map(({ name }) => `{${name}}`);
      expect(inPath).toEqual(path.match(/\{\w+\}/g) ?? []);
      expect(summary).toMatch(/\w/);
      expect(responses[200] ?? responses[101] ?? responses[302]).toHaveProperty("description");
    }
    const referred = [...JSON.stringify(document).matchAll(/#\/components\/schemas\/(\w+)/g)].map(
      ([, name]) => name,
    );
    expect(Object.keys(document.components.schemas).sort()).toEqual([...new Set(referred)].sort());
    expect(document.paths["/api/v1/sessions/{id}/send"].post.parameters.map(({ name }) => name)).toEqual([
      "Idempotency-Key",
      "id",
    ]);
  });

  it("asks for a token on every route that it says needs one", async () => {
    const { all } = await operations();
    for (const { method, path } of all.filter(({ security }) => security.length > 0)) {
      const response = await app.request(path.replace(/\{\w+\}/g, "1"), { method }, env);
      expect([path, response.status, response.headers.get("www-authenticate")]).toEqual([
        path,
        401,
        "Bearer",
      ]);
    }
  });
});

describe("a fault inside the server", () => {
  it.for([
    [
      "a restarting object",
      Object.assign(new Error("Durable Object reset"), { retryable: true }),
      503,
      /Try again/,
    ],
    ["an overloaded object", new Error("Durable Object is overloaded"), 503, /Try again/],
    [
      "an object of another release",
      new TypeError('The RPC receiver does not implement the method "serve".'),
      503,
      /Try again/,
    ],
    ["a missing migration", new Error("D1_ERROR: no such table: tokens"), 500, /migrations apply/],
    ["an object that a newer version has changed", new Error(NEWER_DATA), 500, /Upgrade Rondo on the server/],
    [
      "anything else",
      new Error("private detail"),
      500,
      /^The server failed. Its log has the cause \(request [\w-]+\)$/,
    ],
  ])("answers in the envelope for %s", async ([, error, code, words]) => {
    const { token } = await newOrganization();
    const ORGANIZATION = { getByName: () => ({ serve: () => Promise.reject(error) }) };
    const headers = { authorization: `Bearer ${token}` };
    const response = await app.request("/api/v1/runners", { headers }, { ...env, ORGANIZATION });

    const body = await response.json();
    expect(body).toEqual({ error: expect.stringMatching(words), code });
    expect(body.error).toContain(`(request ${response.headers.get("x-request-id")})`);
    expect([response.status, response.headers.has("retry-after")]).toEqual([code, code === 503]);
  });
});

it.for([
  [OLDEST_PROTOCOL_VERSION - 1, "runner"],
  [PROTOCOL_VERSION + 1, "server"],
])("answers protocol %i with the advice to upgrade the %s, whatever the body", async ([version, side]) => {
  const { request, data } = await newOrganization();
  const { token } = await data("POST", "/runners/join-tokens", {});
  const headers = { "rondo-protocol": String(version) };
  const post = async (path, body) => (await request("POST", `/runner${path}`, body, token, headers)).json();

  const error = `The runner speaks protocol ${version}, and the server ${PROTOCOL_VERSION}. Upgrade Rondo on the ${side}`;
  expect(await post("/join", { token, name: "other" })).toEqual({ error, code: 400 });
  expect(await post("/sync", { another: "shape" })).toEqual({ error, code: 400 });
  expect(await post("/jobs/a.b.1/reports", { another: "shape" })).toEqual({ error, code: 412 });
  expect(await data("POST", "/runner/join", { token, name: "other" })).toHaveProperty("runner_id");
});

it("cannot be claimed without a setup secret", async () => {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: '{"secret":""}' };
  const response = await app.request("/api/v1/setup", init, { ...env, RONDO_SETUP_SECRET: "" });
  expect(await response.json()).toEqual({ error: expect.stringContaining("RONDO_SETUP_SECRET"), code: 403 });
});
