import { describe, expect, it } from "vitest";
import { setUpPulls } from "../manners/world.js";
import { AUTO_MERGE } from "../pulls/world.js";
import { until } from "../support/wait.js";

const { fleet, addProject } = setUpPulls();

/** The agent runs the lines of its prompt that begin with `RUN`, and resolves a conflict as it is told to. */
const AGENT = `PROMPT="$SIGNS/prompt-$TURN"
REBASE=$(grep -o 'git rebase --onto [^\`]*' "$PROMPT" | head -1)
if [ -n "$REBASE" ]; then
  $REBASE || { echo resolved > shared.js; git add -A; GIT_EDITOR=true git rebase --continue; }
else
  grep -o 'RUN .*' "$PROMPT" | cut -c5- | sort -u | sh
fi`;
const writing = (name, text = name) =>
  `Write ${name}\n\nRUN echo ${text} > ${name}; git add -A; git commit -qm "Add ${text}"`;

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
      const commits = repo.commits(session.branch);
      const own = commits.findIndex(({ sha }) => sha === repo.sha(base));
      const isThere = pull?.state === "open" && pull.base.ref === base && own >= 0;
      return isThere && commits.slice(0, own).map(({ message }) => message.split("\n")[0]);
    });
  };
  return { repo, parent, child, stackOn, numberOf, restsOn };
}

describe.concurrent("stacked work", () => {
  it("follows its parent, and moves to the base after a squash with only its own commits, as does work on top of it", async () => {
    const { repo, parent, child, stackOn, numberOf, restsOn } = await stacked();
    const grandchild = await stackOn(child, writing("grandchild.js"));
    expect(await restsOn(child, parent.branch)).toEqual(["Add child.js"]);
    expect(repo.pull(await numberOf(child)).body).toContain("Do not merge it there");

    await parent.send(writing("more.js"));
    await until("the parent's change", () => repo.file("more.js", child.branch));
    expect(await restsOn(child, parent.branch)).toEqual(["Add child.js"]);

    repo.merge(await numberOf(parent), { method: "squash" });

    expect(await restsOn(child, "main")).toEqual(["Add child.js"]);
    expect(await restsOn(grandchild, child.branch)).toEqual(["Add grandchild.js"]);
    expect(child.prompts()).toHaveLength(1);
    const number = await numberOf(child);
    await until("a new description", () => !repo.pull(number).body.includes("Do not merge it there"));
  });

  it("gets a new pull request when the forge closes its own along with the parent's branch", async () => {
    const { repo, parent, child, numberOf, restsOn } = await stacked({
      repository: { deleteBranchOnMerge: true },
    });

    repo.merge(await numberOf(parent), { method: "squash" });

    expect(await restsOn(child, "main")).toEqual(["Add child.js"]);
    expect(repo.pulls().filter(({ state }) => state === "open")).toHaveLength(1);
  });

  it("is merged after its parent and into the base, however early it is approved", async () => {
    const { repo, parent, child, numberOf } = await stacked({ reactions: AUTO_MERGE });
    const number = await numberOf(child);
    repo.setCheck(number);
    repo.approve(number);

    await child.waitFor(({ status, next }) => status === "Approved" && next.reason === "stacked");
    const order = await fleet.rondo.request("POST", `/sessions/${child.id}/merge`, {
      commit: repo.sha(child.branch),
    });
    expect(order).toMatchObject({ status: 409, body: { error: expect.stringContaining("Stacked on") } });

    const before = repo.sha(child.branch);
    repo.merge(await numberOf(parent), { method: "squash" });
    await until("the move", () => repo.sha(child.branch) !== before);
    repo.setCheck(number);
    repo.approve(number);

    await child.waitFor("Merged");
    expect(repo.pull(number).base.ref).toBe("main");
    expect([repo.file("child.js"), repo.file("child.js", parent.branch)]).toEqual(["child.js\n", undefined]);
  });

  it("has its agent resolve a conflict with the parent's change", async () => {
    const { repo, parent, child, restsOn } = await stacked({ childFile: "shared.js" });

    await parent.send(writing("shared.js", "rival"));

    await until("the resolution", () => repo.file("shared.js", child.branch) === "resolved\n");
    expect(await restsOn(child, parent.branch)).toEqual(["Add child.js"]);
  });

  it("goes to a person when its parent is killed, and can go on without the parent's commits", async () => {
    const { repo, parent, child, restsOn } = await stacked();

    await parent.kill();

    const { attention } = await child.waitFor(({ need }) => need?.reason === "dependency");
    expect(attention).toContain(`stacked on ${parent.id}, which has ended without a merge`);
    await fleet.rondo.data("POST", `/sessions/${child.id}/start`);
    expect(await restsOn(child, "main")).toEqual(["Add child.js"]);
    expect(repo.file("parent.js", child.branch)).toBeUndefined();
  });
});
