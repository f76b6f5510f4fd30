import { cpSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { scratchUser } from "../cli/scratch.js";
import { commitFiles, git } from "../support/git.js";
import { npm, runMainJob, TIMEOUT_MS } from "./installed.js";

const NOT_IN_A_CLONE = ["node_modules", "dist", "test", ".git", ".build", ".wrangler"];

it("runs the main job under the oldest Node from a git URL, installed in a project", {
  timeout: TIMEOUT_MS,
}, async (context) => {
  const user = scratchUser(context);
  const source = join(user.folder, "source");
  for (const name of readdirSync(ROOT).filter((each) => !NOT_IN_A_CLONE.includes(each))) {
    cpSync(join(ROOT, name), join(source, name), { recursive: true });
  }
  git(source, "init");
  commitFiles(source, {});
  const project = dirname(user.write("tools/package.json", "{}"));

  await npm(project, "install", `git+file://${source}`);

  await runMainJob(user, join(project, "node_modules", ".bin", "rondo"));
});
