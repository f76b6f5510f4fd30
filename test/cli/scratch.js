import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { agentEnvironment } from "../support/model.js";
import { launch } from "../support/process.js";

/** A user with an empty home and no server. All that the test starts is stopped when it ends. */
export function scratchUser({ onTestFinished }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-")));
  const home = join(folder, "home");
  mkdirSync(home);
  const env = {
    ...agentEnvironment({ home, model: { url: "http://127.0.0.1:9" }, agents: [] }),
    TMPDIR: folder,
  };
  const launched = [];
  onTestFinished(async () => {
    await Promise.all(launched.map((each) => each.stop()));
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  });

  const user = {
    folder,
    home,
    env,
    launch(args, options = {}) {
      launched.push(launch(args, { cwd: folder, ...options, env: { ...env, ...options.env } }));
      return launched.at(-1);
    },
    cli: (args, options) => user.launch(args, options).done,
    write(name, content, options) {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, options);
      return path;
    },
  };
  return user;
}

/** What a command printed under `--json`. It must have succeeded. */
export async function jsonOf(running) {
  const { code, stdout, stderr } = await running;
  if (code !== 0) throw new Error(`The command ended with ${code}: ${stderr}`);
  return JSON.parse(stdout);
}
