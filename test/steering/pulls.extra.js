import { rmSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { commitFiles } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { say, shell } from "../support/model.js";
import { until } from "../support/wait.js";
import { steeringWorld, WAIT, waiting } from "./world.js";

const world = steeringWorld();
let github;

beforeAll(async () => {
  github = await startGitHub();
});
afterAll(() => github.stop());

const opened = (session) => session.waitFor(({ review }) => review !== null);

it.concurrent("pushes a turn's work although the agent has ended by answering a question that came meanwhile", async () => {
  const answer = shell(`echo '{"outcome":"answered","description":"It is faster."}' > "$RONDO_RESULT"`);
  const steps = [shell("echo 1 > a"), say("Wrote a"), shell("echo 2 > a"), WAIT, answer];
  const { repo, session } = await world.spawnAgent(steps, { github });
  const { pr_number: number } = await opened(session);
  await session.send("Make it 2");
  const hold = await waiting(session);
  repo.comment(number, "/rondo Why this way?");
  await world.queuedInAgent(session, "Why this way");
  rmSync(hold);

  await until("the push", () => repo.file("a", session.branch) === "2\n");
  await until("the answer", () => repo.comments(number).some(({ body }) => body.includes("It is faster.")));
  expect((await session.view()).metrics.turns).toBe(2);
});

it.concurrent("holds back a fix for CI for a message, and then pushes it with no further try spent", async () => {
  const script = "echo $TURN > a; mark turn-$TURN; [ $TURN = 1 ] || gate go-$TURN";
  const { repo, session } = await world.spawn(script, { github, reactions: { "ci-failed": { retries: 1 } } });
  const { pr_number: number } = await opened(session);
  repo.setCheck(number, { conclusion: "failure", log: "AssertionError: expected 2, got 1" });
  await session.marked("turn-2");
  await session.send("Use the cache");
  session.open("go-2");
  await session.marked("turn-3");
  expect(repo.file("a", session.branch)).toBe("1\n");
  session.open("go-3");

  await until("the push", () => repo.file("a", session.branch) === "3\n");
  repo.setCheck(number);
  await session.waitFor("CiPassing");
  expect(await world.rondo.events(session.id)).not.toContainEqual(
    expect.objectContaining({ event_type: "ReactionEscalated" }),
  );
});

it.concurrent("checks out what others have pushed since, and pushes the person's squash of it all", async () => {
  const { repo, session } = await world.spawn("[ $TURN != 1 ] || echo 1 > a", { github });
  const { pr_number: number } = await opened(session);
  await repo.push({ branch: session.branch, files: { other: "A colleague's" } });
  const mine = world.clone(repo.barePath);
  await mine.rondo("checkout", session.id);
  expect(mine.read("other")).toBe("A colleague's");

  mine.git("reset", "--soft", "origin/main");
  const head = commitFiles(mine.path, { a: "mine" }, "All in one");
  await mine.rondo("handback");
  await until(
    async () => `the push in ${await session.text()}`,
    () => repo.pull(number).head.sha === head,
  );
});
