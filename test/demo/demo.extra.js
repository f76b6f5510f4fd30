import { fileURLToPath } from "node:url";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { apiOf } from "../support/api.js";
import { launch } from "../support/process.js";
import { ensureTools } from "../support/tools.js";

const script = fileURLToPath(new URL("../../scripts/demo.js", import.meta.url));
const demo = (...args) => launch(args, { script, env: { PATH: process.env.PATH } });

beforeAll(ensureTools, 600_000);

it("with --once, says what is scripted, merges the pull request, exits 0 and leaves no server", async () => {
  const running = demo("--once");
  onTestFinished(() => running.stop());
  const { code, stdout, stderr } = await running.done;

  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/Scripted +The model's replies/);
  expect(stdout).toMatch(
    /PrCreated.*CiFailing.*ci-failed.*guard has sent the work back.*CiPassing.*asks for changes.*approves.*PrMerged.*Proven.*is merged/s,
  );
  expect(stdout).toMatch(
    /plan create.*t1 is completed.*t2 is correcting.*t2 is completed.*is merged, with both/s,
  );
  await expect(fetch(/http:\S+/.exec(stdout)[0])).rejects.toThrow("fetch failed");
}, 240_000);

it("with --once, exits 1 when the session ends without a merge", async () => {
  const running = demo("--once");
  onTestFinished(() => running.stop());
  const [, url, token] = await running.waitForOutput(/(http:\S+)\/#token=(\S+)\n.*SessionSpawned/s);
  const api = apiOf({ url, token });
  const [{ id }] = await api.data("GET", "/sessions");
  await api.data("DELETE", `/sessions/${id}`);

  expect(await running.done).toMatchObject({ code: 1, stderr: expect.stringContaining(`${id} is Killed`) });
});
