import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { guardChange } from "../../../runner/entry/guard.ts";
import { Git } from "../../../system/git/git.ts";

const ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_AUTHOR_NAME: "Benchmark",
  GIT_AUTHOR_EMAIL: "benchmark@example.com",
  GIT_COMMITTER_NAME: "Benchmark",
  GIT_COMMITTER_EMAIL: "benchmark@example.com",
};

/** A scratch clone that borrows the objects of the given one, so that nothing is written there. */
export function borrow(clone) {
  const folder = mkdtempSync(join(tmpdir(), "rondo-bench-"));
  const git = (args, input) =>
    execFileSync("git", args, {
      cwd: folder,
      env: ENV,
      input,
      encoding: "utf8",
      maxBuffer: 2 ** 30,
      stdio: "pipe",
    });
  git(["clone", "--quiet", "--shared", "--no-checkout", clone, "."]);

  return {
    folder,
    git,
    /** The newest commits that have one parent and are not a bot's, with the files that each changes. */
    history(count) {
      const log = git([
        "log",
        "--no-merges",
        "--min-parents=1",
        "--no-renames",
        "--name-only",
        "--format=%x00%H %P %an",
        `-${count * 4}`,
      ]);
      const commits = log
        .split("\0")
        .slice(1)
        .map((entry) => {
          const [first, ...paths] = entry.split("\n").filter((line) => line !== "");
          const [head, base, ...author] = first.split(" ");
          return { base, head, paths, author: author.join(" ") };
        });
      return commits
        .filter(({ author }) => !/\bbot\b|dependabot|renovate|greenkeeper/i.test(author))
        .slice(0, count);
    },
    /** A commit with the files of `commit` and these changes. Null deletes a file. */
    edited(commit, files) {
      git(["read-tree", commit]);
      const rows = Object.entries(files).map(([path, text]) =>
        text === null
          ? `0 ${"0".repeat(40)}\t${path}\n`
          : `100644 ${git(["hash-object", "-w", "--stdin"], text).trim()}\t${path}\n`,
      );
      git(["update-index", "--index-info"], rows.join(""));
      return git([
        "commit-tree",
        "-p",
        commit,
        "-m",
        "Edit",
        git(["write-tree", "--missing-ok"]).trim(),
      ]).trim();
    },
    async stops(range) {
      const findings = await guardChange(new Git(folder, ENV), range, { protected: [], allow: [] });
      return findings.filter(({ level }) => level === "stop");
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}
