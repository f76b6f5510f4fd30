import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { commitFiles, git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { until } from "../support/wait.js";
import { contentsOf, steeringWorld } from "./world.js";

const world = steeringWorld();
let github;

beforeAll(async () => {
  github = await startGitHub();
});
afterAll(() => github.stop());

const GOOD_AND_BAD = `if [ $TURN = 1 ]; then
  echo 1 > good; git add .; git commit -qm good; echo 1 > bad; git add .; git commit -qm bad
fi`;
const LINES = Array.from({ length: 40 }, (_, index) => `line ${index + 1}\n`).join("");

/** A session with an open pull request, which a person has checked out as `mine`. */
async function checkedOut(script) {
  const { repo, session } = await world.spawn(script, { github });
  await session.waitFor(({ review }) => review !== null);
  const mine = world.clone(repo.barePath);
  await mine.rondo("checkout", session.id);
  const tip = () => git(repo.barePath, "rev-parse", session.branch);
  return {
    repo,
    session,
    mine,
    files: () => contentsOf(repo.barePath, session.branch),
    subjects: () =>
      git(repo.barePath, "log", "--reverse", "--format=%s", `main..${session.branch}`).split("\n"),
    review: (files) => repo.push({ branch: session.branch, files, message: "reviewer's" }),
    resume: () => world.rondo.data("POST", `/sessions/${session.id}/resume`),
    /** Runs `act`, and waits until the session has pushed. */
    async pushing(act) {
      const before = tip();
      await act();
      await until(
        async () => `a push in ${await session.text()}`,
        async () => tip() !== before && (await session.text()).includes(`Pushed ${tip().slice(0, 7)}`),
      );
    },
  };
}

describe.concurrent("a history that a person has rewritten", () => {
  it.for([
    ["dropped", ["reset", "--hard", "HEAD~1"], ["good", "reviewer's"]],
    ["amended", ["commit", "--amend", "--message", "better"], ["good", "better", "reviewer's"]],
  ])("gets a reviewer's commit, and not the one that was %s", async ([, command, expected]) => {
    const { mine, session, review, pushing, subjects } = await checkedOut(GOOD_AND_BAD);
    mine.git(...command);
    await review({ other: "1" });
    await pushing(() => mine.rondo("handback"));
    expect(subjects()).toEqual(expected);
    expect(session.prompts()).toHaveLength(2);
    expect(await session.text()).toMatch(/Copied the new commits of origin/);
  });

  it("gets a commit that is pushed during the next turn, and the agent resolves its conflict", async () => {
    const script = `${GOOD_AND_BAD}
      [ $TURN != 2 ] || { mark again; gate go; }
      [ $TURN != 3 ] || $(grep -o 'git cherry-pick [^\`]*' "$SIGNS/prompt-3" | head -1) || echo both > good`;
    const { mine, session, review, pushing, subjects, files } = await checkedOut(script);
    mine.git("reset", "--hard", "HEAD~1");
    commitFiles(mine.path, { good: "mine" }, "mine");
    await mine.rondo("handback");
    await session.marked("again");
    await review({ good: "theirs" });
    await pushing(() => session.open("go"));
    expect(subjects()).toEqual(["good", "mine", "reviewer's"]);
    expect(files()).toEqual({ good: "both" });
  });

  it("does not let the agent drop the commits that the person has kept", async () => {
    const script = `${GOOD_AND_BAD}
      [ $TURN != 2 ] || { git reset -q --hard HEAD^; echo other > new; }
      [ $TURN != 3 ] || { mark told; gate never; }`;
    const { mine, session } = await checkedOut(script);
    mine.git("reset", "--hard", "HEAD~1");
    await mine.rondo("handback");
    await session.marked("told");
    expect(session.prompts()[2]).toContain("lost work that was pushed before, in:\ngood\n\n");
  });

  it("is what a second checkout gets, before it is pushed", async () => {
    const script = `${GOOD_AND_BAD}; [ $TURN != 2 ] || { mark again; gate never; }`;
    const { mine, session, pushing, subjects } = await checkedOut(script);
    mine.git("reset", "--hard", "HEAD~1");
    await mine.rondo("handback");
    await session.marked("again");
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([]);
    expect(mine.git("log", "-1", "--format=%s")).toBe("good");
    commitFiles(mine.path, { own: "1" }, "mine");
    await pushing(() => mine.rondo("handback"));
    expect(subjects()).toEqual(["good", "mine"]);
  });

  it("gets what the session has pushed after a resume", async () => {
    const script = `${GOOD_AND_BAD}; [ $TURN != 2 ] || { echo 1 > later; git add .; git commit -qm later; }`;
    const { mine, session, resume, pushing, subjects, files } = await checkedOut(script);
    mine.git("reset", "--hard", "HEAD~1");
    await session.send("Go on");
    await pushing(resume);
    await pushing(() => mine.rondo("handback", "--force"));
    expect(subjects()).toEqual(["good", "later"]);
    expect(files()).toEqual({ good: "1", later: "1" });
  });
});

describe.concurrent("rondo handback --force", () => {
  const script = `[ $TURN != 1 ] || printf '${LINES}' > long
    [ $TURN != 2 ] || { sed '40s/.*/agent/' long > new; mv new long; }`;

  it.for(["committed", "uncommitted"])(
    "merges a %s edit with a pushed one in the same file",
    async (kind) => {
      const { mine, session, resume, pushing, files } = await checkedOut(script);
      await session.send("Go on");
      await pushing(resume);
      mine.write("long", LINES.replace("line 1\n", "person\n"));
      if (kind === "committed") mine.git("commit", "--all", "--message", "mine");
      await pushing(() => mine.rondo("handback", "--force"));
      expect(files().long).toBe(LINES.replace("line 1\n", "person\n").replace("line 40\n", "agent"));
      expect(session.prompts()).toHaveLength(3);
    },
  );

  it.for([false, true])(
    "names conflicts, and pushes none that the agent has left (sandbox: %s)",
    async (sandbox) => {
      const turns = `case $TURN in
      1) echo 1 > text; echo 1 > gone; echo 1 > kept; printf '\\0one' > binary; mark working; gate never;;
      2) echo agent > text; echo agent > gone; printf '\\0two' > binary; echo agent > new; mkdir clash; echo 1 > clash/a
         git add text gone kept; git commit -qm later; mark again; gate never;;
      3) mark seen "$(cat text)"; echo both > text;;
      5) echo both > new;;
    esac`;
      const { bare, session } = await world.spawn(turns, { sandbox });
      await session.marked("working");
      const mine = world.clone(bare);
      await mine.rondo("checkout", session.id);
      await world.rondo.data("POST", `/sessions/${session.id}/resume`);
      await session.marked("again");
      for (const name of ["gone", "kept"]) rmSync(join(mine.path, name));
      commitFiles(mine.path, { text: "person\n", binary: "\0person", new: "person\n", clash: "person" });
      expect((await mine.run("handback", "--force")).stdout).toMatch(/The agent resolves any conflict/);

      await session.waitFor("Done");
      expect(await session.marked("seen")).toBe("<<<<<<< person\nperson\n=======\nagent\n>>>>>>> agent");
      expect(contentsOf(bare, session.branch)).toEqual({
        binary: "\0person",
        clash: "person",
        new: "both",
        text: "both",
      });
      const notices = (await world.rondo.transcript(session.id)).filter(({ kind }) => kind !== "prompt");
      expect(notices.map(({ text }) => text).join()).toMatch(
        /conflict with the session's.*binary\nclash.*\ngone\nnew\ntext/s,
      );
    },
  );
});

it("keeps a dropped commit out when the session moves to another runner before it pushes", async () => {
  const script = `${GOOD_AND_BAD}; [ $TURN != 2 ] || { mark again; gate never; }`;
  const { mine, session, review, resume, pushing, subjects } = await checkedOut(script);
  mine.git("reset", "--hard", "HEAD~1");
  await mine.rondo("handback");
  await session.marked("again");
  await world.rondo.data("POST", `/sessions/${session.id}/pause`);
  await session.waitFor(({ turn }) => turn === null);
  await world.runner.process.stop("SIGTERM");
  await world.rondo.data("DELETE", `/runners/${(await world.runner.view()).id}`);
  await world.addRunner();
  await review({ other: "1" });
  await pushing(resume);
  expect(subjects()).toEqual(["good", "reviewer's"]);
});
