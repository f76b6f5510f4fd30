import { execFileSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { agentEnvironment, startModel } from "../support/model.js";
import { toolBin } from "../support/tools.js";

it("lets a login shell find only the chosen agents, from test/tools", async () => {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "rondo-model-")));
  const model = await startModel([]);
  onTestFinished(async () => {
    await model.stop();
    rmSync(home, { recursive: true, force: true });
  });

  const env = agentEnvironment({ home, model, agents: ["codex"] });
  const script = "for a in claude codex opencode; do command -v $a; done; true";
  const found = execFileSync("sh", ["-lc", script], { env, encoding: "utf8" }).trim().split("\n");
  expect(found.map((path) => realpathSync(path))).toEqual([realpathSync(toolBin("codex"))]);
});
