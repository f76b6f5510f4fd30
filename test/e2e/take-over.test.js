import { expect, it, onTestFinished } from "vitest";
import { createRepository, git } from "../support/git.js";
import { say, shell, startModel, writeFile } from "../support/model.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

it("open --interactive stops the turn, continues its conversation in Claude Code, and pushes the result", async () => {
  let rondo;
  let id;
  let meanwhile;
  const model = await startModel(async ({ prompt }) => {
    if (prompt === "The task") return [shell("sleep 600")];
    if (!prompt.includes("By hand")) return [say("Nothing is left to do.")];
    meanwhile ??= await rondo.session(id);
    return [writeFile("by-hand.txt", "mine"), say("Written.")];
  });
  onTestFinished(() => model.stop());
  rondo = await startRondo({ model, agents: ["claude"] });
  onTestFinished(() => rondo.stop());
  const { bare } = createRepository(rondo.folder, "app");
  await rondo.addProject({ name: "app", repo: bare });
  ({ id } = await rondo.spawn("app", { prompt: "The task", branch: "work" }));
  await until("the tool call", async () =>
    (await rondo.transcript(id)).some(({ kind }) => kind === "tool_call"),
  );

  // With no terminal, Claude Code takes one message from its input and exits.
  const { code, stdout, stderr } = await rondo.cli(["open", id, "--interactive"], { input: "By hand" });

  expect(code, stderr).toBe(0);
  expect(stdout).toContain("Written.");
  expect(meanwhile).toMatchObject({ paused: true, turn: null });
  expect(model.conversations.findLast(({ prompt }) => prompt.includes("By hand")).prompts[0]).toBe(
    "The task",
  );
  await rondo.waitFor(id, "Done");
  expect(git(bare, "show", "work:by-hand.txt")).toBe("mine");
}, 600_000);
