import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { DatabaseSync } from "node:sqlite";
import { buffer } from "node:stream/consumers";

class ApiError extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

function found(value, code) {
  if (value) return value;
  throw new ApiError(404, code, "It does not exist");
}

function unsignedJwt() {
  const claims = { exp: Math.floor(Date.now() / 1000) + 3600 };
  return ["e30", Buffer.from(JSON.stringify(claims)).toString("base64"), "x"].join(".");
}

/** Routes of one account. They are written from what Wrangler's source sends and reads. */
function routesOf(account) {
  const worker = () => found(account.worker, 10007);
  const database = (key) =>
    found(
      account.databases.find(({ name, uuid }) => key === name || key === uuid),
      7404,
    );
  const site = (name) =>
    found(
      account.sites.find((each) => each.name === name),
      8000007,
    );
  const deployment = {
    id: "d",
    url: "https://d.invalid",
    latest_stage: { name: "deploy", status: "success" },
  };
  const add = (list, item) => list[list.push(item) - 1];

  async function upload(request) {
    if (!account.subdomain)
      throw new ApiError(403, 10063, "You need a workers.dev subdomain in order to proceed");
    const {
      bindings,
      keep_bindings: kept = [],
      migrations,
    } = JSON.parse((await request.formData()).get("metadata"));
    if (migrations && migrations.old_tag !== account.worker?.migration_tag) {
      throw new ApiError(412, 10079, "The migration's tag is not the Worker's");
    }
    const others = (account.worker?.bindings ?? []).filter(
      (old) => kept.includes(old.type) && !bindings.some(({ name }) => name === old.name),
    );
    const own = bindings.map((each) =>
      each.type === "inherit" ? worker().bindings.find(({ name }) => name === each.name) : each,
    );
    const migration_tag = migrations?.new_tag ?? account.worker?.migration_tag;
    account.worker = {
      id: "rondo",
      tag: "t",
      migration_tag,
      last_deployed_from: "wrangler",
      bindings: [...own, ...others],
    };
    return { id: randomUUID(), deployment_id: randomUUID(), resources: { script: { etag: "e" } } };
  }

  async function query(request, key) {
    const { sql } = await request.json();
    const results = /^\s*SELECT/i.test(sql)
      ? database(key).sqlite.prepare(sql).all()
      : database(key).sqlite.exec(sql);
    return [{ success: true, results: results ?? [], meta: { duration: 0 } }];
  }

  return {
    "GET /d1/database": () => account.databases,
    "POST /d1/database": async (request) =>
      add(account.databases, {
        ...(await request.json()),
        uuid: randomUUID(),
        sqlite: new DatabaseSync(":memory:"),
      }),
    "GET /d1/database/*": (_, key) => database(key),
    "POST /d1/database/*/query": query,
    "GET /r2/buckets/*": (_, name) =>
      found(
        account.buckets.find((each) => each.name === name),
        10006,
      ),
    "POST /r2/buckets": async (request) => add(account.buckets, await request.json()),
    "POST /graphql": () => ({}),
    "GET /workers/subdomain": () => ({ subdomain: found(account.subdomain, 10007) }),
    "GET /workers/services/*": () => ({
      default_environment: { environment: "production", script: worker() },
    }),
    "GET /workers/workers/*": () => worker() && { subdomain: { enabled: false, previews_enabled: false } },
    "GET /workers/scripts": () => (account.worker ? [account.worker] : []),
    "PUT /workers/scripts/*": upload,
    "POST /workers/scripts/*/versions": upload,
    "GET /workers/scripts/*/settings": () => ({
      bindings: worker().bindings.map((each) => ({ ...each, id: each.database_id })),
    }),
    "PATCH /workers/scripts/*/script-settings": () => ({}),
    "GET /workers/scripts/*/secrets": () =>
      worker().bindings.flatMap(({ name, type }) => (type === "secret_text" ? { name, type } : [])),
    "GET /workers/scripts/*/deployments": () => worker() && { deployments: [] },
    "POST /workers/scripts/*/deployments": () => ({ id: randomUUID() }),
    "GET /workers/scripts/*/subdomain": () => ({ enabled: false, previews_enabled: false }),
    "POST /workers/scripts/*/subdomain": (request) => request.json(),
    "GET /pages/projects": () => account.sites,
    "GET /pages/projects/*": (_, name) => site(name),
    "POST /pages/projects": async (request) => {
      const fields = await request.json();
      const subdomain = `${fields.name}-4xy.pages.dev`;
      return add(account.sites, {
        ...fields,
        subdomain,
        domains: [subdomain],
        created_on: new Date().toISOString(),
      });
    },
    "GET /pages/projects/*/upload-token": () => ({ jwt: unsignedJwt() }),
    "POST /pages/assets/check-missing": async (request) => (await request.json()).hashes,
    "POST /pages/assets/upload": () => null,
    "POST /pages/assets/upsert-hashes": () => null,
    "POST /pages/projects/*/deployments": async (request, name) => {
      site(name).deployed = await request.formData();
      return deployment;
    },
    "GET /pages/projects/*/deployments/*": () => deployment,
  };
}

/**
 * A stand-in for as much of Cloudflare's API as a deploy uses. `env` points Wrangler at it, also as its proxy, so
 * that nothing can leave the machine. What it does not serve is in `unexpected`. The route in `failing` is refused.
 */
export async function startCloudflare() {
  const account = {
    databases: [],
    buckets: [],
    sites: [],
    worker: null,
    subdomain: "acme",
    unexpected: [],
    failing: null,
  };
  const routes = Object.entries(routesOf(account));

  async function resultOf(incoming) {
    const { method, url, headers } = incoming;
    const line = `${method} ${url.replace(/^\/accounts\/\w+|\?.*/g, "")}`;
    const body = await buffer(incoming);
    for (const [route, handle] of routes) {
      const match = new RegExp(`^${route.replaceAll("*", "([^/]+)")}$`).exec(line);
      if (match && route === account.failing) throw new ApiError(403, 10999, "Refused");
      if (match) return handle(new Response(body, { headers }), ...match.slice(1));
    }
    account.unexpected.push(line);
    throw new ApiError(400, 7003, `No route for ${line}`);
  }

  const server = createServer(async (incoming, outgoing) => {
    const [status, answer] = await resultOf(incoming).then(
      (result) => [200, { success: true, errors: [], result }],
      ({ status = 400, code = 7500, message }) => [status, { success: false, errors: [{ code, message }] }],
    );
    outgoing
      .writeHead(status, { "content-type": "application/json" })
      .end(JSON.stringify({ messages: [], ...answer }));
  });
  server.on("connect", ({ url }, socket) => {
    account.unexpected.push(`CONNECT ${url}`);
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(account, {
    env: {
      CLOUDFLARE_API_BASE_URL: url,
      CLOUDFLARE_API_TOKEN: "dummy",
      CLOUDFLARE_ACCOUNT_ID: "0123456789abcdef0123456789abcdef",
      HTTPS_PROXY: url,
    },
    stop: () => server.close().closeAllConnections(),
  });
}
