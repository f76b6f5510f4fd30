import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_AUTHOR_NAME: "Developer",
  GIT_AUTHOR_EMAIL: "developer@example.com",
  GIT_COMMITTER_NAME: "Developer",
  GIT_COMMITTER_EMAIL: "developer@example.com",
};

/** Synchronous: never point it at a stand-in that runs in this process. */
export function git(cwd, ...args) {
  return execFileSync("git", args, { cwd, env: ENV, encoding: "utf8", stdio: "pipe" }).trim();
}

export function commitFiles(checkout, files, message = "Change files") {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(checkout, path)), { recursive: true });
    writeFileSync(join(checkout, path), content);
  }
  git(checkout, "add", "--all");
  git(checkout, "commit", "--message", message);
  return git(checkout, "rev-parse", "HEAD");
}

/** A bare repository with one commit on `main`, and a user's checkout of it. */
export function createRepository(folder, name, files = { "README.md": "# Sample\n" }) {
  const [bare, checkout] = [join(folder, `${name}.git`), join(folder, name)];
  git(folder, "init", "--bare", "--initial-branch=main", bare);
  git(folder, "init", "--initial-branch=main", checkout);
  git(checkout, "remote", "add", "origin", bare);
  commitFiles(checkout, files, "First commit");
  git(checkout, "push", "--set-upstream", "origin", "main");
  return { bare, checkout };
}
