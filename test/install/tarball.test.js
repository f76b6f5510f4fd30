import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { scratchUser } from "../cli/scratch.js";
import { npm, runMainJob, TIMEOUT_MS } from "./installed.js";

it("runs the main job under the oldest Node from npm pack's tarball, installed globally", {
  timeout: TIMEOUT_MS,
}, async (context) => {
  const user = scratchUser(context);
  const prefix = join(user.folder, "global");

  const tarball = (await npm(ROOT, "pack", "--pack-destination", user.folder)).trim().split("\n").at(-1);
  await npm(user.folder, "install", "--global", "--prefix", prefix, `./${tarball}`);

  expect(existsSync(join(prefix, "lib/node_modules/rondo/dist/schema/rondo.json"))).toBe(true);
  await runMainJob(user, join(prefix, "bin", "rondo"));
});
