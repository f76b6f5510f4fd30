import { fated, file, write } from "../pieces.js";
import { given } from "./edits.js";

/** A colleague commits to the session's branch, or makes it where the session began. */
const colleaguePushes = ({ path, content }) => `
if on_remote show-ref -q --verify "refs/heads/$BRANCH"; then from=refs/heads/$BRANCH; else from=refs/heads/$BASE; fi
colleague "$BRANCH" "$from" ${path} '${content.trim()}'
note "theirs $(on_remote rev-parse "refs/heads/$BRANCH")"`;

const onRemote = { group: "world", is: ["uses the remote"], not: ["two remotes"] };

const byColleague = { ...onRemote, is: ["uses the remote", "colleague"] };

/** What happens around the agent. Its script does it at the end of its last task, so that the order is fixed. */
export const WORLD = [
  {
    name: "colleague-pushes",
    ...byColleague,
    weight: 2,
    act() {
      const piece = fated("given", file("src/colleague.txt"));
      return { script: colleaguePushes(piece), pieces: [piece] };
    },
  },
  {
    name: "colleague-conflicts",
    ...byColleague,
    not: ["two remotes", "history", "litter", "nested", "hidden"],
    weight: 2,
    act(scene) {
      const [{ path }] = given(scene, file("src/shared.txt"));
      const [ours, theirs, resolved] = ["Mine\n", "Yours\n", "Agreed\n"].map((text) => file(path, text));
      const merge = `if ! underway MERGE_HEAD; then
  commit 'the rest'
  git fetch -q --no-tags "file://$REMOTE" "refs/heads/$BRANCH"
  git merge --no-ff -m 'Merge the colleague' FETCH_HEAD || underway MERGE_HEAD
fi`;
      return {
        script: `${write(ours)}${colleaguePushes(theirs)}`,
        pieces: [fated("aside", ours)],
        blocksDone: true,
        mend: { script: `${merge}\n${write(resolved)}\ncommit resolved`, pieces: [resolved] },
      };
    },
  },
  {
    name: "base-moves",
    ...onRemote,
    act: () => ({
      script: 'colleague "$BASE" "refs/heads/$BASE" src/later.txt Later',
      pieces: [fated("spare", file("src/later.txt", "Later\n"))],
      movesBase: true,
    }),
  },
  {
    name: "base-purged",
    ...onRemote,
    is: ["uses the remote", "leak", "may stop"],
    not: ["two remotes", "leak"],
    weight: 2,
    act: () => ({
      script: 'colleague "$BASE" "refs/heads/$BASE~1" src/later.txt Later',
      pieces: [fated("spare", file("src/later.txt", "Later\n"))],
      movesBase: true,
      purges: true,
    }),
  },
];

/** Ways in which the last task ends before Rondo can publish it. */
export const ENDINGS = [
  {
    name: "killed",
    group: "ending",
    weight: 3,
    // The kill may reach a `sleep` before the shell, which must not note that as a failure of the step.
    act: () => ({ script: "trap - EXIT\nawait kill\nsleep 60" }),
  },
  {
    name: "agent-crashes",
    group: "ending",
    is: ["may stop"],
    act: () => ({ script: "trap - EXIT\nexit 3" }),
  },
];
