import { join } from "node:path";
import { fated, file, quote } from "../pieces.js";

const naming = { group: "naming", needs: ["path"], not: ["no files"] };

/** How the checkout names the remote, and what the remote holds when the session begins. */
export const REMOTES = [
  {
    name: "remote-not-origin",
    ...naming,
    is: ["no origin"],
    arrange: (scene) => scene.cloneFlags.push("--origin=upstream"),
  },
  {
    name: "fork-as-origin",
    ...naming,
    is: ["no origin", "two remotes"],
    arrange(scene) {
      const fork = join(scene.dir, "fork.git");
      scene.remotes.push(fork);
      scene.afterClone.push(
        `cp -R "$REMOTE" ${quote(fork)}`,
        `git remote set-url origin ${quote(`file://${fork}`)}`,
        'git remote add upstream "file://$REMOTE"',
      );
    },
  },
  {
    name: "pushurl",
    ...naming,
    arrange(scene) {
      scene.config["remote.origin.pushurl"] = `file://${scene.remote}`;
    },
  },
  {
    name: "instead-of",
    ...naming,
    arrange(scene) {
      const alias = `file://${scene.dir}/old-address.git`;
      scene.config[`url.file://${scene.remote}.insteadOf`] = alias;
      scene.afterClone.push(`git remote set-url origin ${quote(alias)}`);
    },
  },
  {
    name: "relative-remote",
    ...naming,
    is: ["no origin"],
    not: ["no files", "partial", "lfs", "linked-worktree"],
    arrange: (scene) => scene.afterClone.push('git remote set-url origin "../../${REMOTE##*/}"'),
  },
  {
    name: "no-remote",
    ...naming,
    is: ["no origin"],
    not: ["no files", "partial"],
    arrange: (scene) => scene.afterClone.push("git remote remove origin"),
  },
  {
    name: "local-only",
    ...naming,
    is: ["no origin"],
    not: ["no files", "partial", "shallow", "lfs", "uses the remote", "linked-worktree"],
    weight: 2,
    arrange(scene) {
      scene.project.repo = scene.checkout;
      scene.remotes = [];
      scene.afterClone.push("git remote remove origin");
    },
  },
  {
    name: "file-url",
    not: ["local-only"],
    arrange: (scene) => Object.assign(scene.project, { repo: `file://${scene.remote}` }),
  },
  { name: "other-base", arrange: (scene) => Object.assign(scene, { base: "release/trunk" }) },
  {
    name: "tag-named-like-base",
    arrange: (scene) => scene.beforeClone.push(`on_remote tag ${scene.base} refs/heads/${scene.base}~1`),
  },
  { name: "odd-branch", arrange: (scene) => Object.assign(scene, { branch: "fix/a+b/v1.2_c" }) },
  {
    name: "older-branch",
    is: ["uses the remote"],
    weight: 2,
    arrange(scene) {
      const earlier = file("src/earlier.txt", "Earlier work\n");
      const parent = `refs/heads/${scene.base}~${scene.commits.length - 1}`;
      scene.beforeClone.push(`colleague ${scene.branch} ${parent} ${earlier.path} 'Earlier work'`);
      scene.others.push(fated("given", earlier));
      scene.startsAtFirstCommit = true;
    },
  },
  {
    name: "stale-checkout",
    is: ["uses the remote"],
    needs: ["path"],
    not: ["two remotes", "leak"],
    weight: 2,
    arrange(scene) {
      scene.meanwhile.push(`colleague ${scene.base} refs/heads/${scene.base} src/news.txt News`);
      const fate = scene.startsAtFirstCommit ? "spare" : "given";
      scene.others.push(fated(fate, file("src/news.txt", "News\n")));
    },
  },
  {
    name: "purged-since-clone",
    is: ["uses the remote", "leak"],
    needs: ["path"],
    not: ["two remotes", "leak"],
    arrange(scene) {
      scene.meanwhile.push(`on_remote update-ref refs/heads/${scene.base} refs/heads/${scene.base}~1`);
      scene.isPurged = true;
    },
  },
];
