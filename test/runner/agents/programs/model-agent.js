// A small agent written to the command agent's contract: it asks the model, and runs the tools it is told to.
import { execSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const { HOME, ANTHROPIC_BASE_URL, RONDO_MODEL: model } = process.env;
const history = join(HOME, "history.json");
const messages = existsSync(history) ? JSON.parse(readFileSync(history, "utf8")) : [];
const tools = ["Write", "Bash"].map((name) => ({ name, input_schema: { type: "object" } }));

messages.push({ role: "user", content: await text(process.stdin) });
for (;;) {
  const body = JSON.stringify({ model, messages, tools, max_tokens: 1000 });
  const response = await fetch(`${ANTHROPIC_BASE_URL}/v1/messages`, { method: "POST", body });
  if (!response.ok) {
    console.error(await response.text());
    process.exit(1);
  }
  const { content, usage } = await response.json();
  messages.push({ role: "assistant", content });
  console.log(JSON.stringify({ type: "usage", ...usage, cost_usd: 0.0045 }));

  const [{ type, id, name, input, text: answer }] = content;
  if (type === "text") {
    console.log(answer);
    break;
  }
  if (name === "Write") writeFileSync(input.file_path, input.content);
  const output = name === "Bash" ? execSync(input.command, { encoding: "utf8" }) : "Written.";
  messages.push({ role: "user", content: [{ type: "tool_result", tool_use_id: id, content: output }] });
}
writeFileSync(history, JSON.stringify(messages));
