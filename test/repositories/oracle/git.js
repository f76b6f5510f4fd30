import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { run } from "../stage/run.js";

const linesOf = (text) => text.split("\n").filter(Boolean);

/** Reads one repository in ways that the settings under trial do not change. */
export function repositoryAt(folder, { env, home }) {
  // Some of these commands load the index, which they do not need and the agent may have broken.
  const withNoIndex = { ...env, GIT_INDEX_FILE: join(home, "no-index") };
  const git = (args, input) => run("git", args, { cwd: folder, env: withNoIndex, input });

  return {
    folder,
    git,

    /** False also where the folder is no repository, or has been removed. */
    hasAnyOf(ids) {
      const found = git(["cat-file", "--batch-check"], `${ids.join("\n")}\n`);
      return found.then(
        (listed) => / commit /.test(listed),
        () => false,
      );
    },

    /** A map from each ref's name to its object. */
    async refs() {
      const listed = await git(["for-each-ref", "--no-color", "--format=%(refname) %(objectname)"]);
      return new Map(linesOf(listed).map((line) => line.split(" ")));
    },

    /** A map from each path to its mode and object. */
    async tree(commit) {
      const records = (await git(["ls-tree", "-rz", "--full-tree", commit])).split("\0").filter(Boolean);
      const fields = records.map((record) => /^(\d+) \w+ (\w+)\t(.*)$/s.exec(record));
      return new Map(fields.map(([, mode, id, path]) => [path, `${mode} ${id}`]));
    },

    async objects(revisions) {
      return new Set(linesOf(await git(["rev-list", "--objects", "--no-object-names", ...revisions, "--"])));
    },

    /** Every commit that a bare repository's ref has pointed at. */
    tipsOf(ref) {
      const log = join(folder, "logs", ref);
      // It is a folder where a branch's name goes on from this one.
      if (!statSync(log, { throwIfNoEntry: false })?.isFile()) return [];
      const tips = linesOf(readFileSync(log, "latin1")).map((line) => line.split(" ")[1]);
      return tips.filter((tip) => /[^0]/.test(tip));
    },

    async commits(tip, { verify }) {
      const signers = ["-c", `gpg.ssh.allowedSignersFile=${join(home, "signers")}`];
      const format = `--format=%H%x01%P%x01%ae%x01${verify ? "%G?" : ""}%x01%B%x00`;
      const listed = await git([...signers, "log", "--no-show-signature", "--no-color", format, tip, "--"]);
      return listed
        .split("\0\n")
        .filter(Boolean)
        .map((record) => {
          const [id, parents, author, signature, message] = record.split("\x01");
          return { id, isMerge: parents.includes(" "), author, signature, message };
        });
    },

    /** Each version of each file that a ref or a stash reaches, and `HEAD` too if `withHead` is set. */
    async versions({ withHead = false } = {}) {
      const common = (await git(["rev-parse", "--path-format=absolute", "--git-common-dir"])).trim();
      const gitFolder = Buffer.from(common, "latin1").toString();
      const stashes = repositoryAt(gitFolder, { env, home }).tipsOf("refs/stash");
      const starts = ["--ignore-missing", "--glob=refs/*", ...stashes, ...(withHead ? ["HEAD"] : [])];
      const commits = await git(["rev-list", ...starts, "--"]);
      const raw = await git(
        ["diff-tree", "--stdin", "-r", "-m", "-z", "--root", "--no-abbrev", "--no-renames"],
        commits,
      );
      const changes = [...raw.matchAll(/:\d+ (\d+) \w+ (\w+) [AMT]\0([^\0]+)\0/g)];
      return { gitFolder, versions: changes.map(([, mode, id, path]) => ({ mode, id, path })) };
    },
  };
}
