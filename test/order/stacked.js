import { setUpPulls } from "../manners/world.js";
import { until } from "../support/wait.js";

/** The agent runs the lines of its prompt that begin with `RUN`, and resolves a conflict as it is told to. */
export const AGENT = `PROMPT="$SIGNS/prompt-$TURN"
REBASE=$(grep -o 'git rebase --onto [^\`]*' "$PROMPT" | head -1)
if [ -n "$REBASE" ]; then
  $REBASE || { echo resolved > shared.js; git add -A; GIT_EDITOR=true git rebase --continue; }
else
  grep -o 'RUN .*' "$PROMPT" | cut -c5- | sort -u | sh
fi`;
export const writing = (name, text = name) =>
  `Write ${name}\n\nRUN echo ${text} > ${name}; git add -A; git commit -qm "Add ${text}"`;

export function setUpStacks() {
  const { fleet, addProject } = setUpPulls();

  /** A parent with a pull request, and a child that is stacked on it from the start. */
  async function stacked({ childFile = "child.js", repository, ...settings } = {}) {
    const files = { "shared.js": "one\n" };
    const { repo, project } = await addProject(AGENT, { files, ...repository }, settings);

    const parent = await project.spawn({ prompt: writing("parent.js") });
    const stackOn = ({ id }, prompt) => project.spawn({ prompt, after: [id], stack: true });
    const child = await stackOn(parent, writing(childFile, "child.js"));
    const numberOf = async (session) => (await session.waitFor(({ review }) => review !== null)).pr_number;
    await numberOf(child);

    /** Resolves to the subjects of its own commits, once its open pull request stands on the tip of that base. */
    const restsOn = async (session, base) => {
      const describe = async () =>
        `${session.id} on ${base}: ${JSON.stringify(await session.view())}\n${await session.text()}`;
      return until(describe, async () => {
        const { turn, pr_number, review, next } = await session.view();
        const isMoving = turn || (base === "main" && /^(restacking|stacked)$/.test(next.reason));
        const pull = review !== null && !isMoving && repo.pull(pr_number);
        if (!pull) return false;
        const commits = repo.commits(session.branch);
        const own = commits.findIndex(({ sha }) => sha === repo.sha(base));
        const isThere = pull.state === "open" && pull.base.ref === base && own >= 0;
        return isThere && commits.slice(0, own).map(({ message }) => message.split("\n")[0]);
      });
    };
    return { repo, project, parent, child, stackOn, numberOf, restsOn };
  }

  return { fleet, stacked };
}
