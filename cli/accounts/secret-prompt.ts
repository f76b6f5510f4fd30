import { createInterface } from "node:readline";
import { Writable } from "node:stream";

/** One line from standard input, which a terminal does not echo. Empty when there is none. */
export async function askSecret(question: string): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal });
  if (terminal) process.stderr.write(question);
  try {
    for await (const line of lines) return line.trim();
    return "";
  } finally {
    lines.close();
    if (terminal) process.stderr.write("\n");
  }
}
