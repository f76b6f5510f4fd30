import { expect, it } from "vitest";
import { operator } from "./operator.js";

it("stops before it creates anything when the account has no workers.dev subdomain", async (context) => {
  const { cloudflare, deploy } = await operator(context);
  cloudflare.subdomain = null;

  const { code, stderr } = await deploy();

  expect(code).toBe(1);
  expect(stderr).toMatch(/no workers\.dev subdomain.*dash\.cloudflare\.com\/\w+\/workers\/onboarding/s);
  expect(cloudflare).toMatchObject({ databases: [], buckets: [], sites: [], worker: null, unexpected: [] });
});
