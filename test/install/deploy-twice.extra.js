import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { operator } from "./operator.js";

it("sets everything up, also after a run that failed halfway, and never replaces a secret", async (context) => {
  const { user, cloudflare, deploy } = await operator(context);
  const secrets = () =>
    Object.fromEntries(cloudflare.worker.bindings.flatMap(({ name, text }) => (text ? [[name, text]] : [])));
  const settings = readFileSync(join(ROOT, "wrangler.toml"), "utf8");

  cloudflare.failing = "POST /pages/projects/*/deployments";
  const first = await deploy();
  expect(first.stderr).toContain("`wrangler pages deploy");
  expect(first.code).toBe(1);
  const made = secrets();

  // A token that may not read the subdomain can still deploy.
  cloudflare.failing = "GET /workers/subdomain";
  const second = await deploy();

  expect(second.code, second.stderr).toBe(0);
  expect(second.stderr).toContain("subdomain was not checked");
  expect(secrets()).toEqual(made);
  const random = expect.stringMatching(/^[\w-]{43}$/);
  expect(made).toEqual({ RONDO_SETUP_SECRET: random, RONDO_ENCRYPTION_KEYS: random });
  const printed = first.stdout + first.stderr + second.stdout + second.stderr;
  expect(Object.values(made).filter((secret) => printed.includes(secret))).toEqual([]);

  const [, file] = /rondo login https:\/\/rondo-web-4xy\.pages\.dev --claim < '(.+)'/.exec(second.stdout);
  expect([readFileSync(file, "utf8").trim(), statSync(file).mode & 0o777]).toEqual([
    made.RONDO_SETUP_SECRET,
    0o600,
  ]);
  expect(readdirSync(user.folder).filter((name) => name.startsWith("rondo-deploy-"))).toEqual([]);

  expect(cloudflare).toMatchObject({
    databases: [{ name: "rondo" }],
    buckets: [{ name: "rondo" }],
    sites: [{ name: "rondo-web", production_branch: "main" }],
    unexpected: [],
  });
  const [{ uuid, sqlite }] = cloudflare.databases;
  const applied = sqlite.prepare("SELECT name FROM d1_migrations ORDER BY id").all();
  expect(applied.map(({ name }) => name)).toEqual(
    readdirSync(join(ROOT, "migrations")).filter((name) => name !== "meta"),
  );
  expect(cloudflare.worker.bindings).toContainEqual({ type: "d1", name: "DB", database_id: uuid });

  const { deployed } = cloudflare.sites[0];
  expect(deployed.get("branch")).toBe("main");
  expect(JSON.parse(deployed.get("manifest"))).toHaveProperty(["/index.html"]);
  expect(await deployed.get("_worker.bundle").text()).toMatch(
    /"name":"API","type":"service","service":"rondo"/,
  );
  expect(readFileSync(join(ROOT, "wrangler.toml"), "utf8")).toBe(settings);
});
