import { join } from "node:path";
import { ROOT } from "../../scripts/toolchain.js";
import { scratchUser } from "../cli/scratch.js";
import { startCloudflare } from "../support/cloudflare.js";

export async function operator(context) {
  const user = scratchUser(context);
  const cloudflare = await startCloudflare();
  context.onTestFinished(cloudflare.stop);
  // Wrangler would otherwise remember the stand-in's account in the checkout.
  const env = { ...cloudflare.env, WRANGLER_CACHE_DIR: join(user.folder, "cache"), NO_COLOR: "1" };
  const deploy = (...args) => user.cli(args, { script: join(ROOT, "scripts/deploy.js"), env });
  return { user, cloudflare, deploy };
}
