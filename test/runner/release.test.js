import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { shipRelease } from "../../runner/workspaces/release.ts";
import { Git } from "../../system/git/git.ts";
import { scratchUser } from "../cli/scratch.js";
import { commitFiles, createRepository, git } from "../support/git.js";
import { RELEASE } from "./sample-release.js";

function repository(context) {
  const { folder, env } = scratchUser(context);
  const { bare, checkout } = createRepository(folder, "app", { "docs/MILESTONES.md": "# Ours\n" });
  const access = { credentials: async () => ({ git: null }), signal: new AbortController().signal };
  const ship = (fields, remote = "origin") => {
    const release = { ...RELEASE, ...fields };
    const source = new Git(checkout, { ...env, GIT_INDEX_FILE: join(folder, "index") });
    return shipRelease({ git: source, remote, access }, { release, workspace: { default_branch: "main" } });
  };
  return { bare, checkout, ship };
}

it("ships only what is merged, once however often it is tried, and leaves the user's checkout alone", async (context) => {
  const { bare, checkout, ship } = repository(context);
  git(checkout, "switch", "--create", "work");
  const unmerged = [{ branch: "work", head: commitFiles(checkout, { "a.txt": "a" }) }];
  git(checkout, "push", "origin", "work");
  await expect(ship({ unmerged })).rejects.toThrow("Merge these into main first: work");

  git(checkout, "switch", "main");
  const squashed = commitFiles(checkout, { "a.txt": "a" }, "Squashed");
  git(checkout, "push", "origin", "main");
  const shipped = await ship({ unmerged });

  expect(await ship({ unmerged })).toEqual(shipped);
  expect(git(bare, "rev-parse", "main", "v1.0.0^{commit}", "main~").split("\n")).toEqual([
    shipped.commit,
    shipped.commit,
    squashed,
  ]);
  expect(git(bare, "show", "main:docs/MILESTONES.md")).toMatch(/^# Ours\n\n## v1.0.0: One/);
  expect([git(checkout, "status", "--porcelain"), git(checkout, "rev-parse", "HEAD")]).toEqual([
    "",
    squashed,
  ]);
  await expect(ship({ id: "ms-2" })).rejects.toThrow("The tag v1.0.0 exists already");
});

it.for(["protected", "without a remote"])(
  "tags a default branch that is %s as it is, and puts the entry aside",
  async (kind, context) => {
    const { bare, checkout, ship } = repository(context);
    writeFileSync(join(bare, "hooks/update"), '#!/bin/sh\n[ "$1" != refs/heads/main ]\n', { mode: 0o755 });
    const [place, remote] = kind === "protected" ? [bare, "origin"] : [checkout, null];
    const main = git(place, "rev-parse", "main");

    expect(await ship({}, remote)).toEqual({ tag: "v1.0.0", commit: main, branch: "rondo/ship-v1.0.0" });

    expect(git(place, "rev-parse", "main", "v1.0.0^{commit}", "rondo/ship-v1.0.0~").split("\n")).toEqual([
      main,
      main,
      main,
    ]);
  },
);
