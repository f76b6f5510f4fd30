import { execFile } from "node:child_process";
import type { Environment } from "../../../system/environment.ts";
import { shellLine } from "../../../system/shell-words.ts";

const TIMEOUT_MS = 20_000;
const PRINT = 'console.log("\\nrondo:environment " + JSON.stringify(process.env))';

/** What belongs to this one SSH session, and what would send the runner to another server. */
const LEFT_OUT = /^(SSH_(CLIENT|CONNECTION|TTY|ORIGINAL_COMMAND)|RONDO_(URL|TOKEN)|TMUX)$/;

function kept(env: NodeJS.ProcessEnv): Environment {
  const entries = Object.entries(env).filter(([name, value]) => value !== undefined && !LEFT_OUT.test(name));
  return Object.fromEntries(entries) as Environment;
}

export function sessionEnvironment(): Environment {
  return kept(process.env);
}

/** Adds what the user's profile exports, such as an agent's key. The PATH already holds the profile's folders. */
export async function loginEnvironment(): Promise<Environment> {
  const command = shellLine([process.execPath, "-e", PRINT]);
  const output = await new Promise<string>((resolve) => {
    const options = { timeout: TIMEOUT_MS, killSignal: "SIGKILL" } as const;
    // A shell that cannot be asked this way adds nothing.
    const shell = execFile(process.env.SHELL || "sh", ["-l", "-c", command], options, (_error, stdout) =>
      resolve(stdout),
    );
    shell.stdin?.end();
  });
  const exported = JSON.parse(/^rondo:environment (\{.*\})$/m.exec(output)?.[1] ?? "{}");
  return kept({ ...process.env, ...exported, PATH: process.env.PATH });
}
