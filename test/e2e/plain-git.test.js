import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { createRepository, git } from "../support/git.js";
import { oldestNode as node } from "../support/oldest-node.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ node: node.path });
});

afterAll(() => rondo.stop());

/** Configured as a user would, so that it is still there after a restart. */
async function addProject(name, script, settings) {
  const { bare, checkout } = createRepository(rondo.folder, name);
  const agent = { agent: "command", agent_config: { command: ["sh", "-c", script] } };
  await rondo.addProject({ name, repo: bare, path: checkout, ...agent, ...settings });
  return { bare, checkout };
}

it(`ends Done with the branch pushed, after a failing check went back to the agent (Node ${node.major})`, async () => {
  const script = "if [ -f task.txt ]; then touch fixed.txt; else cat > task.txt; fi; echo Turn over";
  const { bare, checkout } = await addProject("plain", script, { checks: ["test -f fixed.txt"] });

  const { code, stdout, stderr } = await rondo.cli([
    "spawn",
    "plain",
    "-p",
    "Write it down",
    "-b",
    "notes",
    "--follow",
    "--json",
  ]);

  expect(code, stderr).toBe(0);
  const session = JSON.parse(stdout);
  expect(session).toMatchObject({ status: "Done", branch: "notes", pr_url: null, metrics: { turns: 2 } });
  expect(session.workspace_path.startsWith(rondo.dataDir)).toBe(true);
  expect(git(bare, "show", "notes:task.txt")).toContain("Write it down");
  expect(git(bare, "ls-tree", "--name-only", "notes")).toContain("fixed.txt");
  expect(git(checkout, "status", "--short", "--branch")).toBe("## main...origin/main");
  expect((await rondo.cli(["logs", session.id])).stdout).toContain("Turn over");
});

it("finishes a session whose server was killed with -9 in mid-turn, and runs the turn once", async () => {
  const [runs, gate] = ["runs", "gate"].map((name) => join(rondo.folder, name));
  const script = `echo run >> ${runs}; echo Before; while [ ! -f ${gate} ] && [ -f ${runs} ]; do sleep 0.1; done; echo After; echo work > work.txt`;
  const { bare } = await addProject("crash", script);
  const following = rondo.launch(["spawn", "crash", "--prompt", "Work", "--branch", "survivor", "--follow"]);
  const [, id] = await following.waitForOutput(/Session (\S+) on/);
  const logs = rondo.launch(["logs", "-f", id]);
  await Promise.all([logs.waitForOutput(/^Before$/m), until("the turn", () => existsSync(runs))]);

  await rondo.server.stop("SIGKILL");
  await rondo.start();
  writeFileSync(gate, "");

  expect(await following.done).toMatchObject({ code: 0, stdout: expect.stringContaining(`${id} is Done`) });
  expect((await logs.done).stdout.match(/^(Before|After)$/gm)).toEqual(["Before", "After"]);
  expect(readFileSync(runs, "utf8")).toBe("run\n");
  expect(git(bare, "show", "survivor:work.txt")).toBe("work");
  expect((await rondo.session(id)).metrics.turns).toBe(1);
  expect(await rondo.data("GET", "/runners")).toHaveLength(1);
});
