import { shell } from "../stage/run.js";
import { readFolder } from "./disk.js";

/** The facts about the user's checkout that a session must leave as they are, each as a line. */
export async function describeCheckout(scene, { env }) {
  if (!scene.hasPath) return { fixed: [], lasting: [] };
  const hasFiles = !scene.has("no files");
  const script = [
    'echo "HEAD is $(git symbolic-ref -q HEAD)"',
    "git show-ref --head",
    ...(scene.has("stashes") ? ["git rev-list --walk-reflogs refs/stash | sed 's/^/stash /'"] : []),
    ...(hasFiles ? ["git -c core.quotePath=true ls-files --stage -v"] : []),
  ];
  const lines = (await shell(script.join("\n"), { cwd: scene.checkout, env })).split("\n");
  const files = hasFiles ? readFolder(scene.checkout).files : [];
  const isAddable = (line) => /^stash |^\w+ refs\//.test(line);
  const isOwn = (line) => /^stash | refs\/(heads|tags)\//.test(line) && !line.endsWith(`/${scene.branch}`);
  return {
    fixed: [...lines.filter((line) => !isAddable(line)), ...files.map((each) => JSON.stringify(each))],
    // A worktree shares the checkout's branches and stashes, so there may be more of them afterwards.
    lasting: lines.filter((line) => isAddable(line) && isOwn(line)),
  };
}

export function judgeCheckout(before, after) {
  const without = (lines, others) => lines.filter((line) => !others.includes(line));
  const changes = [
    ...without([...before.fixed, ...before.lasting], [...after.fixed, ...after.lasting]).map(
      (line) => `- ${line}`,
    ),
    ...without(after.fixed, before.fixed).map((line) => `+ ${line}`),
  ];
  return changes.length === 0 ? [] : [{ kind: "The user's checkout changed", detail: changes.join("; ") }];
}
