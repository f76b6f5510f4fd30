import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { NULL_CART } from "../core/review/samples.js";
import { costsOf } from "../costs/usage.js";
import { setUpFleet } from "../runner/fleet.js";
import { commitFiles, git } from "../support/git.js";
import { printing, reported, scriptedReviewer } from "./reviewer.js";

const fleet = setUpFleet();

/** Names this long make a review of 1,200 files as large as one of 6,000. */
const FOLDER = Array.from({ length: 3 }, () => "d".repeat(240)).join("/");

/** Claude Sonnet 4.5 lists at $3 for input and $15 for output, and at more for a request of over 200,000 tokens. */
const CALL = printing({
  type: "usage",
  model: "claude-sonnet-4-5",
  input_tokens: 40_000,
  output_tokens: 1000,
});
const calls = (count) => `for n in $(seq ${count}); do ${CALL}\ndone`;

describe.concurrent("a large review", () => {
  it("is kept with its findings and its count of files, when their list is too long to store", async () => {
    const { rondo } = fleet;
    const reviewer = scriptedReviewer(rondo.folder);
    const finding = reported(NULL_CART, {
      severity: "medium",
      path: `${FOLDER}/999`,
      start_line: 1,
      end_line: 1,
    });
    reviewer.finds([finding]);
    const script = `mkdir -p ${FOLDER}; cd ${FOLDER}; for n in $(seq 1200); do echo same > $n; done`;
    const review = { ...reviewer.settings, single: true, in_session: true };
    const session = await (await fleet.addProject(script, { review })).spawn();

    expect(await session.waitFor((view) => view.status === "Done" || view.attention)).toMatchObject({
      status: "Done",
    });
    const [{ id }] = await rondo.data("GET", `/reviews?session_id=${session.id}`);
    const stored = await rondo.data("GET", `/reviews/${id}`);
    expect(stored.findings).toMatchObject([{ description: NULL_CART }]);
    expect(stored.files.map(({ path }) => path)).toContain(finding.path);
    expect((await rondo.cli(["review", "--show", id])).stdout).toContain("1200 files");
  });

  it("is priced by call, on a runner and in a checkout", async () => {
    const { rondo } = fleet;
    const reviewer = scriptedReviewer(rondo.folder);
    reviewer.script("review", `${calls(30)}\n${printing({ findings: [] })}`);
    const review = { ...reviewer.settings, single: true };
    const project = await fleet.addProject("echo work > a.js", { review: { ...review, in_session: true } });
    expect((await (await project.spawn()).waitFor("Done")).cost_usd).toBe("4.05");

    const config = `${reviewer.folder}/rondo.yaml`;
    writeFileSync(config, JSON.stringify({ review }));
    git(project.checkout, "switch", "--quiet", "--create", "own");
    commitFiles(project.checkout, { "b.js": "b\n" });
    await rondo.cli(["review", "--ref", "main", "--config", config], { cwd: project.checkout });
    await costsOf(rondo, `project_id=${project.name}`, "8.10");
  });
});
