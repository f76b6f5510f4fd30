import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { until } from "../support/wait.js";
import { AGENT, setUpStacks, writing } from "./stacked.js";

const { fleet, stacked } = setUpStacks();

describe.concurrent("stacked work", () => {
  it("goes to a person when its parent has made the whole change", async () => {
    const { repo, parent, child, numberOf } = await stacked();
    await parent.send(writing("child.js"));
    await until("the parent's change", () => repo.file("child.js", parent.branch));
    await parent.waitFor(({ turn }) => turn === null);

    repo.merge(await numberOf(parent), { method: "squash" });

    await child.waitFor(({ attention }) => attention?.includes("Nothing is left to merge"));
  });

  it("is built on a branch that has no remote to be pushed to", async () => {
    const { checkout, spawn, configure } = await fleet.addProject(AGENT);
    git(checkout, "remote", "remove", "origin");
    await configure({ repo: checkout });
    const first = await spawn({ prompt: writing("first.js") });

    const second = await spawn({ prompt: writing("second.js"), after: [first.id] });

    await second.waitFor("Done");
    expect(git(checkout, "ls-tree", "--name-only", second.branch)).toMatch(/first\.js\nsecond\.js/);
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
