#!/usr/bin/env node
// Stands in for an agent in cases that a scripted model cannot produce. It prints the sample that SAMPLE
// names, then ends as its `exit` says: with a code, by a signal, or not at all ("never").
// A line `{ appendTo, line }` goes to the file named after that flag.
import { appendFileSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";

const { lines, exit, stderr } = JSON.parse(readFileSync(process.env.SAMPLE, "utf8"));
const write = (stream, data) => new Promise((resolve) => stream.write(data, resolve));
const spell = (line) => `${typeof line === "string" ? line : JSON.stringify(line)}\n`;

await text(process.stdin);
for (const line of lines) {
  if (line.appendTo) appendFileSync(process.argv[process.argv.indexOf(line.appendTo) + 1], spell(line.line));
  else await write(process.stdout, spell(line));
}
await write(process.stderr, stderr);

if (exit === "never") setInterval(() => {}, 1000);
else if (typeof exit === "string") process.kill(process.pid, exit);
else process.exitCode = exit;
