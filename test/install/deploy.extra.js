import { expect, it } from "vitest";
import { operator } from "./operator.js";

it("builds both bundles in a dry run, and sends nothing", async (context) => {
  const { cloudflare, deploy } = await operator(context);

  const { code, stdout, stderr } = await deploy("--dry-run");

  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/env\.DB \(rondo\).*Compiled Worker successfully.*nothing was sent/s);
  expect(cloudflare).toMatchObject({ databases: [], buckets: [], sites: [], worker: null, unexpected: [] });
});
