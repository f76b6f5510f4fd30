import { execFile } from "node:child_process";

/** Resolves to the program's standard output as bytes, one to a character. Rejects with what it printed. */
export function run(program, args, { cwd, env, input = "" }) {
  return new Promise((resolve, reject) => {
    const options = { cwd, env, encoding: "latin1", maxBuffer: 2 ** 28 };
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      reject(new Error(`${program} ${args.join(" ")} ended with ${error.code} in ${cwd}:\n${stderr}`));
    });
    // A program that ends without reading its input is judged by its exit code.
    child.stdin.on("error", (error) => error.code === "EPIPE" || reject(error));
    child.stdin.end(input, "latin1");
  });
}

export const shell = (script, options) => run("sh", ["-ec", script], options);
