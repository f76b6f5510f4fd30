import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { simulate } from "../core/session/simulation.js";
import { scramble } from "../support/github/index.js";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();
const SEED = Number(process.env.SEED ?? 20_261);
const RUNS = Number(process.env.RUNS ?? 4);

it("tells the agent once when every webhook is delivered twice", async () => {
  const { repo, runner, pull, caughtUp } = await world.withPull();
  repo.setDeliveryCount(2);
  repo.setCheck(pull.number, BROKEN);
  await (await runner.nextTurn(pull.id)).complete({ head: pull.head });
  await repo.redeliver(repo.deliveries.findLast(({ event }) => event === "check_run"));

  expect(await caughtUp(pull)).toMatchObject({ status: "CiFailed", turn: null });
  expect((await world.rondo.messages(pull.id)).map(({ source }) => source)).toEqual(["task", "ci-failed"]);
});

/** One story, in which each stretch's webhooks are mixed with late copies of all earlier ones. */
async function playWith(disorder) {
  const project = await world.withPull({ reactions: AUTO_MERGE, scm: { sweep_interval: 1 } });
  const { repo, runner, push, pull } = project;
  let stretches = 0;
  async function disordered(act) {
    repo.holdDeliveries();
    const result = await act();
    const mix = scramble({ ...disorder, seed: disorder.seed + ++stretches });
    await repo.releaseDeliveries((held) => mix([...repo.deliveries.slice(-3), ...held]));
    return result;
  }

  await disordered(() => {
    repo.setCheck(pull.number, { status: "in_progress" });
    repo.setCheck(pull.number, BROKEN);
  });
  const fix = await runner.nextTurn(pull.id);
  await disordered(async () => {
    repo.setCheck(await push(fix));
    repo.requestChanges(pull.number, { comments: [{ path: "a.js", line: 2, body: "Rename this" }] });
  });
  const revision = await runner.nextTurn(pull.id);
  await disordered(async () => {
    await push(revision);
    await until("the reply", () => repo.reviewComments(pull.number)[1]);
    project.accept(pull);
  });
  const { status } = await world.rondo.waitFor(pull.id, ({ archived_at }) => archived_at);

  return {
    status,
    messages: (await world.rondo.messages(pull.id)).map(({ source }) => source),
    replies: repo.reviewComments(pull.number).length - 1,
    merges: project.writes("/merge").length,
    told: (await world.told(pull)).map(({ reaction }) => reaction),
  };
}

it(
  "ends in the same status with no message sent twice, however webhooks are shuffled, doubled and dropped",
  async () => {
    const share = fc.constantFrom(0, 0.3, 0.6, 1);
    const disorders = fc.record({ seed: fc.nat(), drop: share, duplicate: share });
    const property = fc.asyncProperty(disorders, async (disorder) => {
      expect(await playWith(disorder)).toEqual({
        status: "Merged",
        messages: ["task", "ci-failed", "changes-requested"],
        replies: 1,
        merges: 1,
        told: ["all-complete"],
      });
    });
    const examples = [[{ seed: 0, drop: 1, duplicate: 0 }]];
    await fc.assert(property, { seed: SEED, numRuns: RUNS, examples, endOnFailure: true });
  },
  60_000 * RUNS,
);

describe.concurrent("an idle pull request", () => {
  const comment = (repo, { number }) => repo.inlineComment(number, { path: "a.js", line: 2, body: "Why?" });

  // An hour cannot be waited for. The sweep is sped up to count one sweep's requests at the stand-in, and the
  // number of sweeps in an hour comes from the rules with their default settings on a simulated clock.
  it.for([
    ["green", 7, "passed", (repo, pull) => repo.setCheck(pull.number)],
    ["waiting for CI", 7, "pending", (repo, pull) => repo.setCheck(pull.number, { status: "queued" })],
    [
      "red, with a thread",
      10,
      "failed",
      (repo, pull) => [repo.setCheck(pull.number, BROKEN), comment(repo, pull)],
    ],
  ])("costs at most 12 requests an hour when %s", async ([, expected, state, arrange]) => {
    const { repo, pull, caughtUp } = await world.withPull({ scm: { sweep_interval: 0.3 } });
    arrange(repo, pull);
    await caughtUp(pull);
    await world.github.settled();

    const all = () =>
      world.github.requests.filter(
        ({ path, body }) => path.includes(`/${repo.fullName}/`) || body?.variables?.repo === repo.name,
      );
    const isScan = ({ path }) => /\/issues\/(comments|events)$/.test(path);
    const idleFrom = all().length;
    const sweep = await until("three sweeps", () => {
      const requests = all()
        .slice(idleFrom)
        .filter((request) => !isScan(request));
      const starts = requests.flatMap(({ path }, index) =>
        path.endsWith(`/pulls/${pull.number}`) ? index : [],
      );
      return starts.length >= 3 && requests.slice(starts[1], starts[2]);
    });
    expect(sweep).toHaveLength(expected);
    expect(sweep.filter(({ method }) => method === "GET").map(({ status }) => status)).not.toContain(200);
    await world.rondo.data("DELETE", `/sessions/${pull.id}`);

    const session = simulate().openPull().check({ state }).pass("1m");
    const reads = session.readsDuring("48h");
    const busiestHour = Math.max(
      ...reads.map((from) => reads.filter((at) => at >= from && at < from + 3_600_000).length),
    );
    expect(busiestHour).toBe(1);
    // The project's own hourly look for labels and commands takes up to two more.
    expect(busiestHour * sweep.length + 2).toBeLessThanOrEqual(12);
  });
});
