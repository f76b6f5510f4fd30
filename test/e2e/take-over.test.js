import { expect, it, onTestFinished } from "vitest";
import { createRepository, git } from "../support/git.js";
import { say, shell, startModel, writeFile } from "../support/model.js";
import { needProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

it.for([false, true])(
  "open --interactive stops the turn, continues its conversation in Claude Code, and pushes the result (in a sandbox: %s)",
  { timeout: 600_000 },
  async (sandbox, context) => {
    if (sandbox) needProgram(context, "bwrap");
    let rondo;
    let id;
    let meanwhile;
    const model = await startModel(async ({ prompt }) => {
      if (prompt === "The task") return [shell("sleep 600")];
      if (!prompt.includes("By hand")) return [say("Nothing is left to do.")];
      meanwhile ??= await rondo.session(id);
      return [
        writeFile("by-hand.txt", "mine"),
        shell(
          `test -e ${rondo.configFile} || echo hidden > seen.txt; cat "$RONDO_LOGS/$NAME.log" >> seen.txt`,
        ),
        say("Written."),
      ];
    });
    onTestFinished(() => model.stop());
    rondo = await startRondo({ model, agents: ["claude"] });
    onTestFinished(() => rondo.stop());
    const { bare } = createRepository(rondo.folder, "app");
    await rondo.addProject({
      name: "app",
      repo: bare,
      sandbox,
      env: { NAME: "db" },
      services: [{ name: "db", command: "echo started; sleep 600" }],
    });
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
    expect(git(bare, "show", "work:seen.txt")).toBe(`${sandbox ? "hidden\n" : ""}started\nstarted`);
  },
);
