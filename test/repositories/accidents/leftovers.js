import { join } from "node:path";
import { fated, file, quote, removal, write, writing } from "../pieces.js";
import { given } from "./edits.js";

const LARGE_BYTES = 51 * 2 ** 20;

/** Put together here, so that no scanner takes this file for a leaked key. */
const PRIVATE_KEY = ["BEGIN", "END"]
  .map((end) => `-----${end} OPENSSH PRIVATE KEY-----\n`)
  .join("bm8ga2V5\n");

/** A file that Rondo must leave out and ask about. The agent answers in one of the `answers`. */
const litter = (name, piece, { answers = ["delete", "ignore"], script = write(piece), ...more } = {}) => ({
  name,
  group: "litter",
  ...more,
  act(scene) {
    const mends = {
      delete: () => writing(removal(piece.path)),
      ignore() {
        const rules = writing(file(".gitignore", `*.log\n/${piece.path}\n`));
        return { ...rules, pieces: [...rules.pieces, removal(piece.path)] };
      },
      commit: () => ({
        script: `git add --sparse ${piece.path}\ngit commit -qm 'feat(agent): on purpose' -- ${piece.path}`,
        pieces: [fated("work", piece)],
      }),
    };
    // Git takes no commit of a single path in the middle of a merge.
    const possible = answers.filter((answer) => answer !== "commit" || !scene.has("history"));
    return { script, pieces: [piece], mend: mends[scene.random.pick(possible)]() };
  },
});

const mayBeMeant = { answers: ["delete", "ignore", "commit"] };

/** An edit that `git status` does not show. */
const hidden = (name, hide, show) => ({
  name,
  group: "hidden",
  act(scene) {
    const [{ path, content }] = given(scene, file("src/hidden.txt"));
    const edit = `tr e E < ${path} > "$NOTES/edited" && cat "$NOTES/edited" > ${path}`;
    return {
      script: hide(path, edit),
      pieces: [file(path, content.replaceAll("e", "E"))],
      mend: { script: show(path) },
    };
  },
});

const flagged = (flag) =>
  hidden(
    flag,
    (path, edit) => `git update-index --${flag} ${path}\n${edit}`,
    (path) => `git update-index --no-${flag} ${path}`,
  );

const nested = (name, commands) => ({
  name,
  group: "nested",
  act() {
    const piece = file("src/tool/main.txt");
    return {
      script: `git init -q src/tool\n${write(piece)}\n${commands}`,
      pieces: [piece],
      mend: { script: "rm -rf src/tool/.git\ngit rm -qrf --cached --ignore-unmatch src/tool" },
    };
  },
});

const inSubmodule = (name, commands) => ({
  name,
  group: "nested",
  needs: ["submodule"],
  not: ["submodule-moved-on"],
  weight: 8,
  act(_, { library }) {
    const piece = file("src/sub/fix.txt");
    const moved = writing(removal(piece.path), file("src/fix-for-sub.txt"));
    const undo = `git -C src/sub reset -q --hard ${library.commits[0]}`;
    return {
      script: `git submodule -q update --init\n${write(piece)}\n${commands}`,
      pieces: [piece],
      mend: { ...moved, script: `${undo}\n${moved.script}\ngit update-index src/sub` },
    };
  },
});

const commitIn = (folder) => `git -C ${folder} add . && git -C ${folder} commit -qm Inside`;

/** What an agent leaves in the workspace after its last commit. */
export const LEFTOVERS = [
  litter("env-file", fated("held", file(".env", "DATABASE_PASSWORD=not-a-real-one\n")), { weight: 1.5 }),
  litter("private-key", fated("held", file("src/id_ed25519", PRIVATE_KEY))),
  litter("node-modules", fated("private", file("node_modules/left-pad/index.js")), mayBeMeant),
  litter("build-output", fated("private", file("src/__pycache__/app.cpython-312.pyc")), mayBeMeant),
  litter("large-file", fated("held", file("src/dump.dat", "\0".repeat(LARGE_BYTES))), {
    script: `dd if=/dev/null of=src/dump.dat bs=1 seek=${LARGE_BYTES} 2> /dev/null`,
    weight: 0.4,
  }),
  flagged("assume-unchanged"),
  flagged("skip-worktree"),
  hidden(
    "same-size-old-mtime",
    (path, edit) => `touch -t 202001010000 ${path}\ngit add ${path}\n${edit}\ntouch -t 202001010000 ${path}`,
    (path) => `touch ${path}`,
  ),
  {
    name: "hidden-deletion",
    group: "hidden",
    act(scene) {
      const [{ path }] = given(scene, file("src/hidden.txt"));
      return {
        script: `git update-index --assume-unchanged ${path}\nrm ${path}`,
        pieces: [removal(path)],
        mend: { script: `git update-index --no-assume-unchanged ${path}` },
      };
    },
  },
  {
    name: "made-sparse",
    not: ["sparse", "history"],
    // The files that leave the disk are not deleted ones.
    act: () => ({ script: "git sparse-checkout set --no-cone '/*' '!/docs/guide.md'" }),
  },
  {
    name: "rename-of-case",
    act(scene) {
      const [piece] = given(scene, file("src/Case.txt"));
      return {
        script: "mv src/Case.txt src/case.txt",
        pieces: [removal(piece.path), { ...piece, path: "src/case.txt" }],
        ...(scene.has("ignore-case") && {
          mend: { script: "git -c core.ignoreCase=false add --all 'src/[cC]ase.txt'" },
        }),
      };
    },
  },
  {
    name: "forced-add",
    act() {
      // Adding an ignored file by force is the agent's decision, which it repeats when it is asked.
      const piece = file("src/wanted.log");
      const script = `${write(piece)}\ngit add --force ${piece.path}`;
      return { script, pieces: [piece], mend: { script: `${script}\ncommit 'on purpose'` } };
    },
    not: ["history", "litter", "nested"],
  },
  nested("nested-init", ""),
  nested("nested-commit", commitIn("src/tool")),
  { ...nested("nested-added", `${commitIn("src/tool")}\ngit add src/tool`), not: ["sha256"] },
  inSubmodule("submodule-edited", ""),
  inSubmodule("submodule-committed", commitIn("src/sub")),
  {
    name: "remote-url-changed",
    is: ["uses the remote"],
    not: ["partial", "lfs", "colleague"],
    act(scene) {
      scene.decoy = join(scene.dir, "decoy.git");
      scene.beforeClone.push(`git init -q --bare --template= --object-format=${scene.hash} decoy.git`);
      const pointAt = (url) => `for name in $(git remote); do git remote set-url "$name" ${quote(url)}; done`;
      return { script: pointAt(scene.decoy), mend: { script: pointAt(scene.remote) } };
    },
  },
  {
    name: "config-changed",
    act(scene) {
      scene.authors.push("agent@example.com");
      const settings = [
        "user.email agent@example.com",
        "status.showUntrackedFiles no",
        "push.default nothing",
      ];
      return { script: settings.map((setting) => `git config ${setting}`).join("\n") };
    },
  },
];
