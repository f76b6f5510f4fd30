import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

export const GIT_ENVIRONMENT = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_LITERAL_PATHSPECS: "1",
  // The upgrade fixtures hold the hashes of commits that were made under this name.
  GIT_COMMITTER_NAME: "GitHub",
  GIT_COMMITTER_EMAIL: "noreply@github.com",
};

const CONFIG = `[core]
  bare = true
  quotePath = false
[maintenance]
  auto = false
[receive]
  autogc = false
  hideRefs = refs/pull
  hideRefs = refs/merge-requests
[transfer]
  hideRefs = refs/forks
[uploadpack]
  allowAnySHA1InWant = true
  allowFilter = true
`;

/** Every call is synchronous, so that one request is one atomic step. */
export class BareRepository {
  #answers = new Map();
  #made = new Set();

  constructor(path, defaultBranch) {
    this.path = path;
    mkdirSync(path, { recursive: true });
    this.run(["init", "--bare", "--template=", `--initial-branch=${defaultBranch}`]);
    appendFileSync(join(path, "config"), CONFIG);
  }

  attempt(args, { input, env } = {}) {
    const environment = { ...GIT_ENVIRONMENT, GIT_DIR: this.path, ...env };
    const result = spawnSync("git", args, { input, env: environment, encoding: "utf8", maxBuffer: 2 ** 28 });
    if (result.error) throw result.error;
    return result;
  }

  run(args, options) {
    const { status, stdout, stderr } = this.attempt(args, options);
    if (status !== 0) throw new Error(`git ${args.join(" ")} failed in ${this.path}: ${stderr}`);
    return stdout.trim();
  }

  /** For a command that names commits only by their hashes, so that its answer never changes. */
  ask(...args) {
    const key = args.join("\0");
    if (!this.#answers.has(key)) this.#answers.set(key, this.attempt(args));
    return this.#answers.get(key);
  }

  /** Changes whenever a branch moves, and starts no process. */
  branchStamp() {
    const heads = join(this.path, "refs/heads");
    try {
      const files = [...readdirSync(heads, { recursive: true }), "../../packed-refs"];
      const stamp = (stat) => stat && `${stat.ino}:${stat.mtimeMs}`;
      return files.map((file) => file + stamp(statSync(join(heads, file), { throwIfNoEntry: false }))).join();
    } catch (error) {
      if (error.code === "ENOENT") return `changing at ${performance.now()}`;
      throw error;
    }
  }

  // Starting git is most of the stand-in's cost. Nothing packs its refs, so they are read and written as files.
  branches() {
    const heads = join(this.path, "refs/heads");
    const names = readdirSync(heads, { recursive: true }).filter((name) => !name.endsWith(".lock"));
    const tips = names.sort().map((name) => [name, this.#readRef(`refs/heads/${name}`)]);
    return new Map(tips.filter(([, sha]) => sha));
  }

  setRef(ref, sha) {
    const path = join(this.path, ref);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.lock`, `${sha}\n`);
    renameSync(`${path}.lock`, path);
  }

  #readRef(ref) {
    const path = join(this.path, ref);
    return existsSync(path) && statSync(path).isFile() ? readFileSync(path, "utf8").trim() : undefined;
  }

  resolve(ref) {
    const known = this.branches().get(ref) ?? (this.#made.has(ref) ? ref : undefined);
    if (known) return known;
    const { stdout } = this.attempt([
      "rev-parse",
      "--verify",
      "--quiet",
      "--end-of-options",
      `${ref}^{commit}`,
    ]);
    return stdout.trim() || undefined;
  }

  mergeBase(one, other) {
    return this.ask("merge-base", one, other).stdout.trim();
  }

  contains(descendant, ancestor) {
    return this.mergeBase(descendant, ancestor) === ancestor;
  }

  /** The tree that merging gives, or undefined on a conflict. */
  mergedTree(base, head) {
    const { status, stdout, stderr } = this.ask("merge-tree", "--write-tree", base, head);
    if (status === 129) throw new Error(`A stand-in needs git 2.38 or later: ${stderr}`);
    return status === 0 ? stdout.trim() : undefined;
  }

  commitsBetween(base, head) {
    return lines(
      this.ask("rev-list", "--reverse", "--topo-order", head, ...(base ? [`^${base}`] : [])).stdout,
    );
  }

  readCommit(sha) {
    const { stdout } = this.ask("show", "-s", "--format=%T%x00%P%x00%an%x00%ae%x00%aI%x00%B", sha);
    const [tree, parents, name, email, date, message] = stdout.split("\0");
    const author = { name, email, date };
    return { sha, tree, parents: parents.split(" ").filter(Boolean), author, message: message.trim() };
  }

  commitTree(tree, parents, message, { name, email }) {
    const env = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email };
    return this.run(["commit-tree", tree, ...parents.flatMap((sha) => ["-p", sha])], { input: message, env });
  }

  /** `files` maps a path to its content, or to null to delete it. A file that starts with `#!` is executable. */
  commitFiles(parent, files, message, author) {
    const data = (content) => [`data ${Buffer.byteLength(content)}\n`, content, "\n"];
    const changes = Object.entries(files).flatMap(([path, content]) => {
      const quoted = `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
      if (content === null) return `D ${quoted}\n`;
      return [`M ${String(content).startsWith("#!") ? 100755 : 100644} inline ${quoted}\n`, ...data(content)];
    });
    const now = `${Math.floor(Date.now() / 1000)} +0000`;
    const stream = [
      `commit refs/forks/scratch\nmark :1\nauthor ${author.name} <${author.email}> ${now}\n`,
      `committer ${GIT_ENVIRONMENT.GIT_COMMITTER_NAME} <${GIT_ENVIRONMENT.GIT_COMMITTER_EMAIL}> ${now}\n`,
      ...data(message),
      parent ? `from ${parent}\n` : "",
      ...changes,
      "\nget-mark :1\n",
    ];
    const input = Buffer.concat(stream.map((part) => Buffer.from(part)));
    const sha = this.run(["-c", "fastimport.unpackLimit=0", "fast-import", "--quiet", "--force"], { input });
    this.#made.add(sha);
    return sha;
  }

  /** Replays the commits of `head` on `base`. Gives the new tip, or undefined on a conflict. */
  rebase(base, head) {
    let tip = base;
    for (const sha of this.commitsBetween(base, head)) {
      const { parents, message, author } = this.readCommit(sha);
      if (parents.length > 1) continue;
      // Giving the tip's tree this commit's parent makes that parent the merge base, as in a cherry-pick.
      const tree = this.mergedTree(this.commitTree(`${tip}^{tree}`, parents, "Pick", author), sha);
      if (!tree) return undefined;
      tip = this.commitTree(tree, [tip], message, author);
    }
    return tip;
  }
}

function lines(text) {
  return text.split("\n").filter(Boolean);
}
