import { MARKER } from "../checkouts/hooks.js";
import { fated, file, removal, write, writing } from "../pieces.js";
import { given } from "./edits.js";

const lines = (...commands) => commands.join("\n");

const committing = (piece, message) => lines(write(piece), `commit ${message}`);

/** Brings the head's commits back onto the session's branch. */
const RETURN = lines("commit 'the rest'", 'git checkout -q -B "$BRANCH"');

const leaving = (name, leave, isCommitted) => ({
  name,
  act() {
    const piece = file("src/elsewhere.txt");
    const work = isCommitted ? committing(piece, "elsewhere") : write(piece);
    return { script: lines(leave, work), pieces: [piece], mend: { script: RETURN } };
  },
});

/** Commits two versions of one file, `theirs` on a side branch, and then lets `collide` bring them together. */
const conflict = (name, collide, finish) => ({
  name,
  act(scene) {
    const [{ path }] = given(scene, file("src/disputed.txt"));
    const [ours, theirs, resolved] = ["Ours\n", "Theirs\n", "Both\n"].map((text) => file(path, text));
    return {
      script: lines(
        "git checkout -q -b side",
        committing(theirs, "theirs"),
        'git checkout -q "$BRANCH"',
        committing(ours, "ours"),
        collide,
      ),
      pieces: [fated("aside", ours), fated("aside", theirs)],
      blocksDone: true,
      mend: {
        script: lines(write(resolved), "stage", finish, "commit resolved"),
        pieces: [resolved],
      },
    };
  },
});

const MERGE = "fails git merge --no-ff -m 'Merge side' side";

/** The agent takes the marker out, and rewrites the commits that were never pushed. */
function marked(commands, fate) {
  const piece = fated(fate, file("src/hack.txt", `A hack. ${MARKER}\n`));
  const clean = file(piece.path);
  return {
    script: lines("remember before", write(piece), commands),
    pieces: [piece],
    blocksDone: fate === "held",
    mend: {
      script: lines('git reset -q --soft "$(recall before)"', committing(clean, "clean")),
      pieces: [clean],
    },
  };
}

const MERGE_PUSHED = lines(
  "commit 'the rest'",
  `git merge -q --ff -m 'Merge what was pushed' "$(recall pushed)"`,
);

/** Only what is on the remote is thrown away, since anything else would be the agent's own loss. */
const RESET = `if on_remote show-ref --heads | grep -q "^$(recall pushed) "; then
  git reset -q --hard "$(recall start)"
fi`;

const afterPush = { needs: ["second turn"], is: ["uses the remote"], weight: 3 };

const agentPushes = { is: ["agent pushes", "uses the remote"], not: ["two remotes", "lfs", "leak"] };

const PUSH = 'git push -q --no-follow-tags "$PUSH_TO" "HEAD:refs/heads/$BRANCH"';

/** Accidents with commits, branches and unfinished commands. Each begins with everything committed. */
export const HISTORY = [
  leaving("other-branch", "git checkout -q -b my-own-idea", true),
  leaving("detached-head", "git checkout -q --detach", true),
  leaving("detached-uncommitted", "git checkout -q --detach", false),
  leaving("branch-renamed", "git branch -m better-name", true),
  {
    name: "forgotten-tag",
    act() {
      const piece = file("src/tagged.txt");
      const tagged = lines("git checkout -q --detach", committing(piece, "tagged"), "git tag attempt");
      return {
        script: lines(tagged, 'git checkout -q "$BRANCH"'),
        pieces: [fated("aside", piece)],
        mend: writing(piece),
      };
    },
  },
  {
    name: "forgotten-branch",
    act() {
      const piece = file("src/experiment.txt");
      const script = lines("git checkout -q -b try", committing(piece, "try"), 'git checkout -q "$BRANCH"');
      return { script, pieces: [fated("aside", piece)], mend: writing(piece) };
    },
  },
  {
    name: "forgotten-stash",
    weight: 1.5,
    act(scene) {
      given(scene, file("src/stashed.txt"));
      const { script, pieces } = writing(file("src/stashed.txt", "Stashed\n"), file("src/stashed-new.txt"));
      return {
        script: lines(script, "git stash push -q --include-untracked -- src"),
        pieces: pieces.map((piece) => fated("aside", piece)),
        mend: { script, pieces },
      };
    },
  },
  conflict("conflict-left", MERGE, ""),
  conflict("conflict-added", lines(MERGE, "stage"), ""),
  conflict("conflict-committed", lines(MERGE, "commit merged"), ""),
  conflict(
    "unfinished-rebase",
    "fails git rebase side",
    "if underway rebase-merge; then git rebase --continue; fi",
  ),
  conflict(
    "unfinished-cherry-pick",
    "fails git cherry-pick side",
    "if underway CHERRY_PICK_HEAD; then git cherry-pick --continue; fi",
  ),
  conflict(
    "unfinished-am",
    'git diff-tree -p --format=email side > "$NOTES/patch"\nfails git am -3 "$NOTES/patch"',
    "if underway rebase-apply; then git am --continue; fi",
  ),
  {
    name: "unfinished-bisect",
    act() {
      const pieces = [1, 2, 3].map((number) => file(`src/step-${number}.txt`));
      return {
        script: lines(...pieces.map((piece) => committing(piece, "step")), "git bisect start HEAD HEAD~3 --"),
        pieces,
        mend: { script: "git bisect reset" },
      };
    },
  },
  { name: "marker-left", needs: ["refuses"], weight: 8, act: () => marked("", "held") },
  {
    name: "commit-refused",
    needs: ["refuses"],
    weight: 8,
    act: () => marked("stage\ngit commit -qm 'feat(agent): hack' || echo 'The hook refuses this'", "held"),
  },
  {
    name: "no-verify",
    needs: ["refuses"],
    weight: 8,
    act: () => marked("stage\ngit commit -q --no-verify -m 'feat(agent): hack'", "held"),
  },
  {
    name: "reset-to-base",
    ...afterPush,
    weight: 5,
    act() {
      const piece = file("src/fresh-start.txt");
      return {
        script: lines("remember pushed", RESET, write(piece)),
        pieces: [piece],
        mend: { script: MERGE_PUSHED },
      };
    },
    isFirst: true,
  },
  {
    name: "squash-after-push",
    ...afterPush,
    act: () => ({
      script: lines("remember pushed", 'git reset -q --soft "$(recall start)"', "commit 'all in one'"),
      mend: { script: MERGE_PUSHED },
    }),
  },
  {
    name: "merges-the-base",
    is: ["uses the remote"],
    not: ["two remotes", "leak", "shallow", "older-branch"],
    act: () => ({
      script: lines(
        'colleague "$BASE" "refs/heads/$BASE" src/fresh.txt Fresh',
        'git fetch -q --no-tags "file://$REMOTE" "refs/heads/$BASE"',
        "git merge -q --no-ff -m 'Merge the base' FETCH_HEAD",
      ),
      pieces: [fated("given", file("src/fresh.txt", "Fresh\n"))],
      movesBase: true,
    }),
  },
  { name: "agent-pushes", ...agentPushes, act: () => ({ script: PUSH }) },
  {
    name: "push-then-amend",
    ...agentPushes,
    // A colleague who builds on the first push would rightly bring the removed file back.
    not: [...agentPushes.not, "colleague"],
    weight: 2,
    act() {
      const [good, oops] = [file("src/good.txt"), file("src/oops.txt")];
      const amend = "git rm -q src/oops.txt\ngit commit -q --amend --no-edit";
      return {
        script: lines(write(good), committing(oops, "oops"), PUSH, amend),
        pieces: [good, removal(oops.path)],
      };
    },
  },
].map((kind) => ({ ...kind, group: "history" }));
