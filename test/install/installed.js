import { execFile } from "node:child_process";
import { delimiter, dirname } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { jsonOf } from "../cli/scratch.js";
import { createRepository, git } from "../support/git.js";
import { oldestNode } from "../support/oldest-node.js";

export const TIMEOUT_MS = 600_000;

/** With this user's registry and cache, and without what `npm test` has added to the environment. */
export async function npm(cwd, ...args) {
  const isOurs = (name) => /^npm_(?!config_)|^npm_config_local_prefix$|^(NODE|INIT_CWD|NODE_ENV)$/.test(name);
  const folders = process.env.PATH.split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs(name))),
    PATH: [dirname(oldestNode.path), ...folders].join(delimiter),
  };
  const quiet = ["--prefer-offline", "--no-audit", "--no-fund"];
  return (await promisify(execFile)("npm", [...args, ...quiet], { cwd, env })).stdout;
}

export async function runMainJob(user, script) {
  const { bare, checkout } = createRepository(user.folder, "app");
  const agent = {
    agent: "command",
    agent_config: { command: ["sh", "-c", "cat > task.txt"] },
    runtime: "process",
  };
  user.write(
    "rondo.yaml",
    JSON.stringify({ projects: [{ name: "app", repo: bare, path: checkout, ...agent }] }),
  );
  const installed = { script, node: oldestNode.path };

  const server = user.launch(["start", "--port", "0", "--json"], installed);
  const { url } = JSON.parse((await server.waitForOutput(/^\{.*"token".*\}$/m))[0]);
  const session = await jsonOf(
    user.cli(
      ["spawn", "app", "--prompt", "Write it down", "--branch", "notes", "--follow", "--json"],
      installed,
    ),
  );

  expect(session.status).toBe("Done");
  expect(git(bare, "show", "notes:task.txt")).toContain("Write it down");
  expect(await (await fetch(url)).text()).toContain('id="root"');
}
