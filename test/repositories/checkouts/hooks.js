import { join } from "node:path";
import { file, quote, writing } from "../pieces.js";

/** Every rule that refuses content refuses a file that has this word. */
export const MARKER = "DO-NOT-SHIP";

/** The pattern does not match itself, so a tracked hook does not refuse its own file. */
const FIND_MARKER = "git grep -q -e 'DO-NOT-SHI[P]'";

const REFUSE = "{ echo 'A file is marked as not to be shipped' >&2; exit 1; }";

const refuseMarkedCommits = (fields) => `while read ${fields}; do
  case $new in *[!0]*) ;; *) continue ;; esac
  if ${FIND_MARKER} $(git rev-list "$new"); then ${REFUSE}; fi
done`;

const REFORMAT = `for name in $(git diff-index --cached --name-only --diff-filter=AM HEAD -- '*.fmt'); do
  tr -d ' ' < "$name" > "$name.new" && mv "$name.new" "$name" && git -c core.safecrlf=false add "$name"
done`;

const CONVENTIONAL = /^(feat|fix|chore)(\(.+\))?: |^Merge /;

const hook = (name, event, script, more = {}) => ({
  name,
  ...more,
  is: ["hooks", ...(more.is ?? [])],
  arrange(scene) {
    scene.hooks[event] = `${scene.hooks[event] ?? "#!/bin/sh\n"}${script}\n`;
    more.arrange?.(scene);
  },
});

/** What the repository's rules demand. */
export const RULES = [
  hook("pre-commit-refuses", "pre-commit", `if ${FIND_MARKER} --cached; then ${REFUSE}; fi`, {
    is: ["refuses"],
    weight: 2.5,
  }),
  hook("pre-commit-reformats", "pre-commit", REFORMAT, {
    arrange: (scene) => scene.act("unformatted", writing(file("src/a.fmt", "a = 1\n", { stored: "a=1\n" }))),
  }),
  hook("commit-msg-adds-trailer", "commit-msg", `printf '\\nChange-Id: I1\\n' >> "$1"`, {
    arrange: (scene) => scene.messageRules.push(/^Change-Id: I1$/m),
  }),
  hook(
    "commit-msg-refuses",
    "commit-msg",
    `head -n 1 "$1" | grep -qE ${quote(CONVENTIONAL.source)} || { echo 'Begin with "feat: "' >&2; exit 1; }`,
    {
      // The agent mends once, and a check's change would need a further commit after that.
      not: ["check-rewrites"],
      arrange(scene) {
        scene.messageRules.push(CONVENTIONAL);
        scene.act("the rule for messages", { script: ":", mend: { script: "commit 'the rest'" } });
      },
    },
  ),
  hook("post-commit-fails", "post-commit", "echo 'The notifier is not installed' >&2; exit 1", {
    weight: 0.5,
  }),
  hook("pre-push-refuses", "pre-push", refuseMarkedCommits("_ new _ _"), {
    is: ["refuses", "refuses pushes", "uses the remote"],
    weight: 1.5,
  }),
  {
    name: "pre-receive-refuses",
    is: ["refuses", "refuses pushes", "uses the remote"],
    weight: 1.5,
    arrange(scene) {
      const script = `#!/bin/sh\n${refuseMarkedCommits("_ new _")}\n`;
      scene.beforeClone.push(install('"$REMOTE/hooks"', { "pre-receive": script }));
    },
  },
  {
    name: "check-refuses",
    is: ["refuses", "refuses pushes"],
    not: ["local-only"],
    arrange: (scene) => scene.project.checks.push(`! grep -rq ${MARKER} src`),
  },
];

/** Shell commands that write hooks into a folder, which is given as a shell word. */
function install(folder, hooks) {
  const commands = Object.entries(hooks).map(
    ([event, script]) => `printf %s ${quote(script)} > ${folder}/${event} && chmod +x ${folder}/${event}`,
  );
  return [`mkdir -p ${folder}`, ...commands].join(" && ");
}

function track(scene, folder, mode) {
  scene.attributes.push(`${folder}/* -text`);
  for (const [event, script] of Object.entries(scene.hooks)) {
    scene.commits[0].push(file(`${folder}/${event}`, script, { mode }));
  }
}

/** As husky does it: tracked scripts, and an ignored folder of small hooks that run them. Returns its installer. */
function husky(scene) {
  track(scene, ".husky", "100644");
  const shim = '#!/bin/sh\nexec sh -e "$(dirname "$0")/../$(basename "$0")" "$@"\n';
  const shims = Object.fromEntries(Object.keys(scene.hooks).map((event) => [event, shim]));
  const installer = `${install(".husky/_", shims)} && echo '*' > .husky/_/.gitignore`;
  const prepare = `${installer} && git config core.hooksPath .husky/_`;
  if (scene.hasPath && !scene.has("no files")) scene.usersWork.push(prepare);
  return prepare;
}

/** Where the hooks lie. A case that has hooks has exactly one of these. */
export const HOOK_PLACES = [
  {
    name: "hooks-in-git-dir",
    needs: ["path"],
    arrange: (scene) => scene.afterClone.push(install('"$GIT_FOLDER/hooks"', scene.hooks)),
  },
  {
    name: "hooks-absolute",
    needs: ["path"],
    arrange(scene) {
      scene.config["core.hooksPath"] = join(scene.dir, "hooks");
      scene.beforeClone.push(install("hooks", scene.hooks));
    },
  },
  {
    name: "hooks-tracked",
    needs: ["path"],
    // Git LFS would write its own hooks into the tracked folder.
    not: ["lfs"],
    arrange(scene) {
      scene.config["core.hooksPath"] = ".githooks";
      track(scene, ".githooks", "100755");
    },
  },
  { name: "husky-in-checkout", needs: ["path"], not: ["no files"], arrange: husky },
  { name: "husky-by-post-create", arrange: (scene) => scene.project.post_create.push(husky(scene)) },
];
