import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { resolve } from "node:path";
import type { Git } from "./git.ts";
import type { WorkspaceKind } from "./kind.ts";
import { baseCommit, trackingRef, type Workspace } from "./workspace.ts";

/** The settings of the source that say who commits, and how the remote is reached. */
const INHERITED = "^(user|credential|url|http)\\.|^core\\.sshcommand$";

export const clone: WorkspaceKind = {
  create,
  remove: ({ path }) => rm(path, { recursive: true, force: true, maxRetries: 3 }),
};

async function addressOf(source: Git, remote: string): Promise<string> {
  const address = (await source.ask(["config", `remote.${remote}.url`])) ?? remote;
  const path = resolve(source.cwd, address);
  return existsSync(path) ? path : address;
}

/** Cloned from the source, which was fetched a moment ago, so it costs no second download. */
async function create(workspace: Workspace, source: Git, { start }: { start: string }): Promise<void> {
  const { branch, remote } = workspace.record;
  const git = source.at(workspace.path);
  await source.run([
    "clone",
    "--quiet",
    "--no-checkout",
    "--origin=origin",
    "--",
    source.cwd,
    workspace.path,
  ]);

  if (remote) {
    const everything = `+${trackingRef("*")}:${trackingRef("*")}`;
    await git.run([
      "fetch",
      "--quiet",
      "--prune",
      "--no-tags",
      "--update-shallow",
      "origin",
      everything,
      start,
    ]);
    await git.run(["remote", "set-url", "--", "origin", await addressOf(source, remote)]);
  }
  const settings = await source.ask(["config", "-z", "--local", "--get-regexp", INHERITED]);
  for (const setting of settings?.split("\0").filter((each) => each !== "") ?? []) {
    const [key = "", ...value] = setting.split("\n");
    await git.run(["config", "--add", "--", key, value.length > 0 ? value.join("\n") : "true"]);
  }
  const base = await baseCommit(source, workspace.baseBranch);
  await git.run(["update-ref", `refs/heads/${workspace.baseBranch}`, base]);
  await git.run(["checkout", "--quiet", "--force", "--no-track", "-B", branch, start]);
  // Where the source has no remote, the branch is pushed to the source.
  workspace.update({ remote: "origin" });
}
