import { join } from "node:path";
import { fated, file, quote, write, writing } from "../pieces.js";

/** Git ignores `--depth` and `--filter` when it clones from a plain path. */
const clonedWith = (name, flags, more = {}) => ({
  name,
  needs: ["path"],
  arrange(scene) {
    scene.cloneFlags.push(flags);
    scene.cloneFrom = scene.cloneFrom.replace(/^\//, "file:///");
  },
  ...more,
});

const sparse = (name, flags) => ({
  name,
  group: "sparse",
  needs: ["path"],
  not: ["no files"],
  arrange(scene) {
    scene.afterClone.push(`git sparse-checkout set ${flags} src .githooks .husky`);
    scene.act(name, writing(file("docs/outside-the-cone.md")));
  },
});

/** What the user has in the checkout is theirs: it stays there, and never reaches the remote. */
const usersOwn = (name, pieces, commands) => ({
  name,
  needs: ["path"],
  not: ["no files"],
  arrange(scene) {
    scene.usersWork.push(...pieces.map(write), commands);
    scene.others.push(...pieces.map((piece) => fated("private", piece)));
  },
});

const bare = { group: "layout", is: ["no files", "no origin"] };

/** How the user cloned the repository, and the state that the checkout is in. */
export const CLONES = [
  clonedWith("shallow", "--depth=1", { weight: 2 }),
  clonedWith("single-branch", "--single-branch --no-tags"),
  clonedWith("blobless", "--filter=blob:none", { group: "partial" }),
  clonedWith("treeless", "--filter=tree:0", { group: "partial", weight: 0.5 }),
  clonedWith("bare", "--bare", bare),
  clonedWith("mirror", "--mirror", bare),
  sparse("sparse", "--cone"),
  sparse("sparse-index", "--cone --sparse-index"),
  {
    name: "linked-worktree",
    group: "layout",
    needs: ["path"],
    arrange(scene) {
      scene.checkout = `${scene.clone}-linked`;
      scene.afterClone.push(`git worktree add -q -b my-topic ${quote(scene.checkout)}`);
    },
  },
  {
    name: "separate-git-dir",
    group: "layout",
    needs: ["path"],
    arrange: (scene) => scene.cloneFlags.push(`--separate-git-dir=${quote(`${scene.clone}-store`)}`),
  },
  {
    name: "alternates",
    needs: ["path"],
    not: ["shallow", "partial"],
    arrange(scene) {
      scene.beforeClone.push('cp -R "$REMOTE" reference.git');
      scene.cloneFlags.push("--no-local", `--reference=${quote(join(scene.dir, "reference.git"))}`);
    },
  },
  {
    name: "path-through-symlink",
    needs: ["path"],
    arrange(scene) {
      scene.project.path = join(scene.dir, "shortcut");
      scene.usersWork.push(`ln -s "$PWD" ${quote(scene.project.path)}`);
    },
  },
  // The scene chooses its folders by this tag, before any kind uses them.
  { name: "odd-folders", weight: 2, arrange() {} },
  { name: "sha256", arrange: (scene) => Object.assign(scene, { hash: "sha256" }) },
  usersOwn(
    "stashes",
    [file("src/mine.txt", "The user's stashed change\n")],
    "as_user stash push -q -m Mine -- src/mine.txt",
  ),
  {
    ...usersOwn(
      "unpushed-commit",
      [file("src/unpushed.txt")],
      "as_user add src && as_user commit -qm Private && as_user tag -am Private v0-private && git branch mine $(git rev-parse HEAD)",
    ),
    not: ["no files", "local-only"],
  },
  usersOwn("detached", [], "git checkout -q --detach"),
  {
    ...usersOwn(
      "dirty",
      [file("src/staged.txt"), file("src/untracked.txt"), file("src/app.txt", "The user's edit\n")],
      "as_user add src/staged.txt",
    ),
    weight: 2,
  },
];
