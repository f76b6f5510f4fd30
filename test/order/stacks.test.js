import { describe, expect, it } from "vitest";
import { AUTO_MERGE } from "../pulls/world.js";
import { git } from "../support/git.js";
import { until } from "../support/wait.js";
import { AGENT, setUpStacks, writing } from "./stacked.js";

const { fleet, stacked } = setUpStacks();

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

  it("is stacked on the session below when the one in between is killed", async () => {
    const { repo, parent, child, stackOn, numberOf, restsOn } = await stacked();
    const top = await stackOn(child, writing("top.js"));
    await restsOn(top, child.branch);
    await child.kill();
    await top.waitFor(({ need }) => need?.reason === "dependency");

    await fleet.rondo.data("POST", `/sessions/${top.id}/start`);

    await until("the move", () => !repo.file("child.js", top.branch));
    expect(await restsOn(top, parent.branch)).toEqual(["Add top.js"]);
    expect((await top.view()).dependencies).toMatchObject([{ session_id: parent.id, state: "waiting" }]);
    repo.merge(await numberOf(parent), { method: "squash" });
    expect(await restsOn(top, "main")).toEqual(["Add top.js"]);
  });

  it("leaves its issue open, and work after it waiting, when a person merges it into its parent", async () => {
    const { repo, project, parent, numberOf } = await stacked();
    const { number: issue_id } = repo.openIssue({ title: "Part", body: writing("part.js") });
    const part = await project.spawn({ issue_id, after: [parent.id], stack: true });
    const later = await project.spawn({ after: [`#${issue_id}`] });
    const number = await numberOf(part);
    expect(repo.pull(number).body).toContain(`Part of #${issue_id}`);

    repo.merge(number);

    expect((await part.waitFor("Merged")).detail).toContain(`only into ${parent.branch}`);
    await until("the comment", () => repo.comments(issue_id).some(({ body }) => body.includes("Merged")));
    await part.cleaned();
    expect(repo.issue(issue_id).state).toBe("open");
    expect(later.prompts()).toEqual([]);
    repo.merge(await numberOf(parent));
    await parent.waitFor("Merged");
    await fleet.rondo.data("POST", `/sessions/${later.id}/retry`);
    await later.marked("prompt-1");
  });

  it("is what work after another session is without a forge, until that session's branch is gone", async () => {
    const { bare, spawn } = await fleet.addProject(AGENT);
    const filesOf = ({ branch }) => git(bare, "ls-tree", "--name-only", branch);
    const first = await spawn({ prompt: writing("first.js") });

    const second = await spawn({ prompt: writing("second.js"), after: [first.id] });

    await second.waitFor("Done");
    expect(filesOf(second)).toMatch(/first\.js\nsecond\.js/);
    git(bare, "update-ref", "refs/heads/main", first.branch);
    git(bare, "update-ref", "-d", `refs/heads/${first.branch}`);
    const third = await spawn({ prompt: writing("third.js"), after: [first.id] });
    expect(await third.waitFor("Done")).toMatchObject({ base: "main" });
    expect(filesOf(third)).toMatch(/first\.js\nthird\.js/);
  });

  it("has its agent resolve a conflict with the parent's change", async () => {
    const { repo, parent, child, restsOn } = await stacked({ childFile: "shared.js" });

    await parent.send(writing("shared.js", "rival"));

    await until("the resolution", () => repo.file("shared.js", child.branch) === "resolved\n");
    expect(await fleet.rondo.statuses(child.id)).toContain("MergeConflicts");
    expect(await restsOn(child, parent.branch)).toEqual(["Add child.js"]);
  });
});
