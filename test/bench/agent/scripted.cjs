// Stands in for `claude`. It notes when it holds a message, at a terminal's prompt or in one headless turn.
const { appendFileSync, readFileSync } = require("node:fs");
const { basename } = require("node:path");

let conversation = "";

function note(text) {
  conversation += text;
  const entry = { at: Date.now(), text, conversation };
  appendFileSync(process.env.HEARD_LOG ?? `${process.env.HOME}/heard.jsonl`, `${JSON.stringify(entry)}\n`);
}

if (process.argv.includes("--print")) {
  note(readFileSync(0, "utf8"));
  appendFileSync(`${basename(process.cwd())}.txt`, "A turn's work\n");
  console.log(JSON.stringify({ type: "system", subtype: "init", session_id: "conversation" }));
  console.log(JSON.stringify({ type: "result", subtype: "success", result: "Done." }));
} else {
  const terminal = require("node:readline").createInterface(process.stdin, process.stdout);
  terminal.on("line", (line) => {
    note(line);
    terminal.prompt();
  });
  terminal.prompt();
}
