import { join } from "node:path";
import { fated, file, quote, write, writing } from "../pieces.js";

const configured = (name, config, more = {}) => ({
  name,
  needs: ["path"],
  ...more,
  arrange(scene, machine) {
    Object.assign(scene.config, config);
    more.arrange?.(scene, machine);
  },
});

const lineEnds = (name, config) =>
  configured(name, config, {
    group: "line ends",
    arrange: (scene) => scene.act(name, writing(file("src/dos.txt", "a\r\nb\r\n", { stored: "a\nb\n" }))),
  });

const signing = (name, key, more = {}) => ({
  name,
  group: "signing",
  needs: ["path"],
  program: "ssh-keygen",
  ...more,
  arrange(scene, { home }) {
    const config = { "gpg.format": "ssh", "user.signingKey": join(home, key), "commit.gpgSign": true };
    Object.assign(scene.config, config);
    scene.isSigned = true;
  },
});

const ignoring = (name, path, arrange) => ({
  name,
  needs: ["path"],
  arrange(scene) {
    arrange(scene);
    scene.act(name, writing(fated("private", file(path))));
  },
});

const cannotWork = { is: ["cannot work"], not: ["cannot work"], weight: 0.15 };

/** Git's settings in the checkout, and the project's settings in Rondo. */
export const SETTINGS = [
  lineEnds("autocrlf", { "core.autocrlf": true }),
  lineEnds("autocrlf-input", { "core.autocrlf": "input" }),
  lineEnds("safecrlf", { "core.autocrlf": true, "core.safecrlf": true }),
  configured("no-file-mode", { "core.fileMode": false }),
  configured("ignore-case", { "core.ignoreCase": true }),
  configured("loose-stat", { "core.trustCtime": false, "core.checkStat": "minimal" }),
  configured("hidden-untracked", {
    "status.showUntrackedFiles": "no",
    "status.short": true,
    "status.branch": true,
    "diff.ignoreSubmodules": "all",
  }),
  configured("split-index", { "core.splitIndex": true }, { not: ["sparse-index"] }),
  configured("untracked-cache", { "core.untrackedCache": true, "feature.manyFiles": true }),
  configured("no-reflog", { "core.logAllRefUpdates": false, "gc.pruneExpire": "now" }),
  configured("diff-settings", {
    "diff.noprefix": true,
    "diff.mnemonicPrefix": true,
    "diff.renames": "copies",
    "diff.external": "true",
    "diff.submodule": "log",
    "core.quotePath": false,
  }),
  configured("color", { "color.ui": "always", "column.ui": "always" }),
  configured("log-settings", {
    "log.showSignature": true,
    "log.decorate": "full",
    "log.abbrevCommit": true,
    "log.showRoot": false,
    "format.pretty": "oneline",
    "core.abbrev": 5,
  }),
  configured("push-settings", {
    "push.default": "matching",
    "push.followTags": true,
    "push.recurseSubmodules": "check",
    "fetch.prune": true,
    "fetch.pruneTags": true,
    "branch.autoSetupMerge": "always",
  }),
  configured("merge-settings", {
    "merge.ff": "only",
    "merge.conflictStyle": "diff3",
    "merge.autoStash": true,
    "pull.rebase": true,
    "rebase.autoStash": true,
    "rebase.updateRefs": true,
    "rerere.enabled": true,
  }),
  configured("commit-settings", {
    "commit.verbose": true,
    "commit.cleanup": "strip",
    "core.commentChar": ";",
  }),
  configured(
    "own-identity",
    { "user.name": "Pát Müller", "user.email": "own@example.com" },
    { group: "identity", arrange: (scene) => Object.assign(scene, { authors: ["own@example.com"] }) },
  ),
  {
    name: "include-if-identity",
    group: "identity",
    needs: ["path"],
    arrange: (scene) => Object.assign(scene, { authors: ["work@example.com"] }),
  },
  signing("ssh-signing", "signing-key", { weight: 1.5 }),
  ignoring("info-exclude", "src/notes.mine", (scene) =>
    scene.afterClone.push(`put "$GIT_FOLDER/info/exclude" '*.mine\\n'`),
  ),
  ignoring("excludes-file", "src/editor.swap", (scene) => {
    scene.config["core.excludesFile"] = join(scene.dir, "ignore");
    scene.beforeClone.push("echo '*.swap' > ignore");
  }),
  {
    name: "post-create-writes",
    arrange(scene) {
      const made = fated("private", file("made-by-set-up.txt", "Set up\n"));
      scene.project.post_create.push(`echo 'Set up' > ${made.path}`);
      scene.others.push(made);
    },
  },
  {
    name: "check-writes",
    arrange(scene) {
      const made = fated("private", file("made-by-check.txt", "Checked\n"));
      scene.project.checks.push(`echo Checked > ${made.path}`);
      scene.others.push(made);
    },
  },
  {
    name: "check-rewrites",
    arrange(scene) {
      scene.commits[0].push(file("src/table.txt"));
      scene.project.checks.push("echo Regenerated > src/table.txt");
      scene.others.push(fated("given", file("src/table.txt", "Regenerated\n")));
    },
  },
  {
    name: "linked-secret",
    needs: ["path"],
    not: ["no files"],
    arrange(scene) {
      const secret = fated("private", file("settings.local"));
      scene.usersWork.push(write(secret));
      scene.project.symlinks = [{ source: secret.path, target: secret.path }];
      scene.others.push(secret);
    },
  },
  signing("locked-signing-key", "locked-key", cannotWork),
  signing("missing-signing-key", "no-such-key", cannotWork),
  {
    name: "missing-base",
    ...cannotWork,
    arrange: (scene) => Object.assign(scene.project, { default_branch: "no-such-base" }),
  },
  {
    name: "branch-name-taken",
    ...cannotWork,
    not: ["cannot work", "older-branch", "local-only", "two remotes"],
    arrange: ({ meanwhile, branch, base }) =>
      meanwhile.push(`on_remote branch ${quote(`${branch}/part`)} refs/heads/${base}`),
  },
  { name: "set-up-fails", ...cannotWork, arrange: (scene) => scene.project.post_create.push("exit 1") },
];
