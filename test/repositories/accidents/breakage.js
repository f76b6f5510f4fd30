const inGitFolder = (name) => `"$(git rev-parse --git-path ${name})"`;

/**
 * Rondo may repair a broken workspace or rebuild it, so the agent's mend is to repair it and do the turn's work again.
 * `leaves` is the fate of that work otherwise: it is `aside` once the agent has been told, or `spare` if destroyed.
 */
const breaking = (name, script, repair, more = {}) => ({
  name,
  group: "breakage",
  not: ["history", "colleague"],
  ...more,
  act: () => ({ script, leaves: more.leaves ?? "aside", mend: { script: repair } }),
});

const stale = (lock) => breaking(`stale-${lock}`, `: > ${inGitFolder(lock)}`, `rm -f ${inGitFolder(lock)}`);

/** Accidents after which git does not work in the workspace. A sandbox lets its folder and `.git` be emptied, and not removed. */
export const BREAKAGE = [
  breaking("git-folder-deleted", 'rm -rf .git || [ -z "$(ls -A .git)" ]', "git rev-parse --git-dir", {
    weight: 2,
  }),
  breaking(
    "workspace-deleted",
    '{ rm -rf "$PWD" || [ "$(ls -A "$PWD")" = .git ]; } && cd "$NOTES"',
    "git rev-parse --git-dir",
    {
      needs: ["second turn"],
      leaves: "spare",
      weight: 4,
    },
  ),
  breaking(
    "corrupt-index",
    `echo 'not an index' > ${inGitFolder("index")}`,
    `git ls-files > /dev/null || { rm ${inGitFolder("index")} && git reset -q; }`,
  ),
  stale("index.lock"),
  stale("HEAD.lock"),
];
