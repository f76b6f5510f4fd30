import { describe, expect, it } from "vitest";
import { until } from "../support/wait.js";
import { AUTO_MERGE, sharedWorld } from "./world.js";

const world = sharedWorld({ reactions: AUTO_MERGE });
const by = (merge_method) => ({ "approved-and-green": { merge_method } });

describe.concurrent("auto_merge", () => {
  it.for([
    ["merge", 2, /^Merge pull request #1/],
    ["squash", 1, /\(#1\)/],
    ["rebase", 1, /^(?!.*#1)/s],
  ])("merges by %s, pinned to the approved commit", async ([method, parents, message]) => {
    const { repo, pull, accept, writes } = await world.withPull({ reactions: by(method) });
    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");

    expect(writes("/merge").map(({ body }) => body)).toEqual([{ sha: pull.head, merge_method: method }]);
    expect(repo.commits()[0].parents).toHaveLength(parents);
    expect(repo.commits()[0].message).toMatch(message);
    const types = await world.eventTypes(pull);
    const ready = types.indexOf("MergeReady");
    expect(types.slice(0, ready)).toEqual(expect.arrayContaining(["CiPassing", "ReviewApproved"]));
    expect(types.slice(ready)).toEqual(expect.arrayContaining(["PrMerged", "MergeCompleted"]));
  });

  it("does not merge what somebody pushes between the approval and the merge", async () => {
    const { repo, pull, accept, writes, fail, caughtUp } = await world.withPull();
    // The fault never matches: it only gives the moment at which the request arrives.
    const pushFirst = () =>
      void repo.setCheck(repo.push({ pull: pull.number, files: { "b.js": "unseen\n" } }));
    fail({ method: "PUT", path: "/merge", when: pushFirst });
    accept(pull);
    await world.rondo.waitForEvent(pull.id, "PrUpdated");

    expect(await caughtUp(pull)).toMatchObject({
      status: "ReviewPending",
      detail: "Green, and waiting for approval",
    });
    expect(writes("/merge").map(({ status }) => status)).toEqual([409]);
    expect(await world.told(pull)).toEqual([]);
  });

  it("names the rule that blocks the merge, and merges once it is met", async () => {
    const { repo, pull, accept, writes } = await world.withPull();
    repo.setRules({ approvals: 2 });
    accept(pull);
    await world.toldOf(pull, /At least 2 approving reviews are required/);
    expect(await world.rondo.session(pull.id)).toMatchObject({
      status: "Approved",
      detail: expect.stringContaining("At least 2 approving reviews"),
    });
    // That route would let an administrator's token past the rule.
    expect(writes("/merge")).toEqual([]);

    repo.approve(pull.number, { as: "second-reviewer" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("says so when the branch must be up to date", async () => {
    const { repo, pull, accept } = await world.withPull();
    repo.setRules({ requiredChecks: ["test"], strict: true });
    repo.push({ files: { "b.js": "newer\n" } });
    accept(pull);
    await world.toldOf(pull, /The branch must be up to date with main/);
    expect(repo.pull(pull.number).merged).toBe(false);
  });

  it("names a method that the repository forbids, and merges once the setting is changed", async () => {
    const { settings, pull, accept } = await world.withPull({ repository: { mergeMethods: ["rebase"] } });
    accept(pull);
    await world.toldOf(pull, /Squash merges are not allowed/);

    await world.rondo.addProject({ ...settings, reactions: by("rebase") });
    expect(await world.rondo.waitFor(pull.id, "Merged")).toMatchObject({ attention: null });
  });

  it("leaves a draft until a person marks it ready", async () => {
    const { repo, pull, accept, writes, caughtUp } = await world.withPull({ scm: { draft: true } });
    accept(pull);
    expect(await caughtUp(pull)).toMatchObject({
      status: "PrDraft",
      attention: expect.stringContaining("draft"),
    });
    expect(writes("/merge")).toEqual([]);

    repo.markReady(pull.number);
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("looks before it repeats a merge whose answer was lost", async () => {
    const { pull, accept, writes, fail } = await world.withPull();
    fail({ method: "PUT", path: "/merge" });
    fail({ method: "PUT", path: "/merge", afterApplying: true });
    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");
    expect(writes("/merge")).toHaveLength(2);
  });

  it("merges one at a time, and hands the agent what the last merge put in conflict", async () => {
    const { repo, runner, openPull, accept, requests, writes } = await world.project();
    const rivals = [await openPull(), await openPull()];
    const apart = await openPull({ files: { "b.js": "apart\n" } });
    repo.holdDeliveries();
    for (const pull of [...rivals, apart]) accept(pull);
    await repo.releaseDeliveries();

    const loser = await until("a conflict", () =>
      rivals.find(({ number }) => repo.pull(number).mergeable === false),
    );
    await Promise.all(
      [...rivals, apart].map(({ id }) =>
        world.rondo.waitFor(id, id === loser.id ? "MergeConflicts" : "Merged"),
      ),
    );
    expect((await runner.nextTurn(loser.id)).prompt).toContain("conflicts with main");
    expect(writes("/merge").map(({ status }) => status)).toEqual([200, 200]);

    const paths = requests().map(({ path }) => path);
    const [first, second] = writes("/merge").map(({ path }) => path);
    const between = paths.slice(paths.indexOf(first), paths.indexOf(second));
    expect(between).toContain(second.replace(/\/merge$/, ""));
  });
});

describe.concurrent("a merge queue", () => {
  async function queued() {
    const project = await world.project();
    project.repo.setRules({ mergeQueue: true });
    const pull = await project.openPull();
    project.accept(pull);
    await world.rondo.waitFor(pull.id, ({ detail }) => detail === "In the merge queue");
    return { ...project, pull };
  }

  it("marks nothing merged and cleans nothing up until the queue has merged", async () => {
    const { repo, runner, pull, caughtUp, writes } = await queued();
    expect(await caughtUp(pull)).toMatchObject({ status: "Approved", attention: null, archived_at: null });
    expect(await runner.poll(pull.id)).toBeUndefined();
    expect(writes("/merge-async").map(({ body }) => body)).toEqual([{ sha: pull.head }]);

    repo.advanceMergeQueue();
    expect((await runner.nextJob(pull.id)).spec).toMatchObject({ kind: "cleanup", merged_head: pull.head });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("tells a person when the queue drops it, and queues it again only when asked", async () => {
    const { repo, pull, caughtUp } = await queued();
    repo.ejectFromMergeQueue(pull.number);
    await world.toldOf(pull, /It left the merge queue/);
    await caughtUp(pull);
    expect(repo.mergeQueue()).toEqual([]);

    await world.command(pull, "retry");
    await until("the queue to have it", () => repo.mergeQueue().length === 1);
  });
});

describe.concurrent("a person's merge", () => {
  const BY_HAND = { reactions: { "approved-and-green": { action: "notify" } } };
  const merge = (pull, commit = pull.head) =>
    world.rondo.request("POST", `/sessions/${pull.id}/merge`, { commit });

  it("is refused until it is approved and green, and for any commit but the head", async () => {
    const { pull, accept, writes, name } = await world.withPull(BY_HAND);
    expect((await merge(pull)).body).toEqual({
      code: 409,
      error: expect.stringContaining("Only what is approved"),
    });
    accept(pull);
    await world.rondo.waitFor(pull.id, ({ ready_commit }) => ready_commit === pull.head);
    expect((await merge(pull, "0000000")).body.error).toContain(`is now ${pull.head.slice(0, 7)}`);

    expect((await world.rondo.cli(["session", "merge", pull.id])).stdout).toContain("Asked to merge");
    const { metrics } = await world.rondo.waitFor(pull.id, "Merged");

    expect(writes("/merge").map(({ body }) => body.sha)).toEqual([pull.head]);
    expect(await world.rondo.data("GET", `/outcomes?project_id=${name}`)).toEqual({
      ...{ ended: 1, merged: 1, ran_ci: 1, passed_first_try: 1 },
      median_secs_to_merge: metrics.time_to_merge_secs,
    });
  });

  it("lapses when somebody pushes first, also once that is approved and green", async () => {
    const { repo, pull, accept, writes, fail, caughtUp } = await world.withPull(BY_HAND);
    accept(pull);
    await world.rondo.waitFor(pull.id, ({ ready_commit }) => ready_commit);
    let pushed;
    const pushFirst = () => {
      pushed ??= repo.push({ pull: pull.number, files: { "b.js": "unseen\n" } });
    };
    fail({ method: "PUT", path: "/merge", when: pushFirst });
    expect((await merge(pull)).body.data).toMatchObject({ ready_commit: null, attention: null });
    await until("the push", () => pushed);
    accept(pull);

    await world.rondo.waitFor(pull.id, ({ ready_commit }) => ready_commit === pushed);
    expect(await caughtUp(pull)).toMatchObject({ status: "Approved", detail: "Approved and green" });
    expect(writes("/merge").map(({ status }) => status)).toEqual([409]);
  });
});
