import { execFile } from "node:child_process";

const TIMEOUT_SECS = 20;

export interface Probe {
  /** Null when the program failed, or is missing. */
  output: string | null;
  /** The first line of its complaint. */
  problem: string;
}

/** Asks a program a question that may have no answer. It never prompts. */
export function probe(program: string, args: string[]): Promise<Probe> {
  const env = {
    ...process.env,
    GIT_TERMINAL_PROMPT: "0",
    SSH_ASKPASS_REQUIRE: "force",
    SSH_ASKPASS: "false",
  };
  return new Promise((resolve) => {
    execFile(program, args, { env, timeout: TIMEOUT_SECS * 1000 }, (error, stdout, stderr) => {
      const complaint = error?.killed
        ? `no answer in ${TIMEOUT_SECS} seconds`
        : stderr.trim() || error?.message;
      // Git first complains of the refusal to prompt, and then says what it wanted.
      const problem = complaint?.split("\n").find((line) => !line.includes("askpass")) ?? "";
      resolve({ output: error ? null : stdout.trim(), problem });
    }).stdin?.end();
  });
}
