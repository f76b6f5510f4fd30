import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { scratchUser } from "../cli/scratch.js";
import { commitFiles, git } from "../support/git.js";
import { reported } from "./reviewer.js";

export const FINDING = "The größe of a cart is read while the cart is null, so checkout crashes.";
const TEXT = JSON.stringify({ findings: [reported(FINDING)] });
const HALVES = [TEXT.slice(0, 40), TEXT.slice(40)];

const event = (data) => `${data.type ? `event: ${data.type}\n` : ""}data: ${JSON.stringify(data)}\n\n`;
const ANTHROPIC_USAGE = { input_tokens: 900, cache_read_input_tokens: 100, output_tokens: 50 };
const OPENAI_USAGE = { prompt_tokens: 1000, completion_tokens: 50 };

/** One answer of 1,000 tokens in and 50 out, in each provider's two forms. */
export const ANSWERS = {
  anthropic: {
    whole: JSON.stringify({ content: [{ type: "text", text: TEXT }], usage: ANTHROPIC_USAGE }),
    events: [
      { type: "message_start", message: { usage: { ...ANTHROPIC_USAGE, output_tokens: 1 } } },
      { type: "ping" },
      { type: "content_block_delta", index: 0, delta: { type: "thinking_delta", thinking: "{" } },
      ...HALVES.map((text) => ({
        type: "content_block_delta",
        index: 1,
        delta: { type: "text_delta", text },
      })),
      { type: "message_delta", delta: { stop_reason: "end_turn" }, usage: { output_tokens: 50 } },
      { type: "message_stop" },
    ].map(event),
    error: event({ type: "error", error: { type: "overloaded_error", message: "Overloaded" } }),
  },
  openai: {
    whole: JSON.stringify({ choices: [{ message: { content: TEXT } }], usage: OPENAI_USAGE }),
    events: [
      ": a comment\n\n",
      ...HALVES.map((content) => event({ choices: [{ delta: { content } }], usage: null })),
      event({ choices: [{ delta: {}, finish_reason: "stop" }], usage: null }),
      event({ choices: [], usage: OPENAI_USAGE }),
      "data: [DONE]\n\n",
    ],
    error: event({ error: { type: "server_error", message: "Try again" } }),
  },
};

/** Runs `rondo review` against an API on loopback. `answer(response, body, number)` writes each answer. */
export async function reviewBy(context, provider, answer, settings = {}) {
  const bodies = [];
  const server = createServer(async (request, response) => {
    bodies.push(await json(request));
    await answer(response, bodies.at(-1), bodies.length);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.onTestFinished(() => server.close().closeAllConnections());

  const user = scratchUser(context);
  const app = join(user.folder, "app");
  const api = { provider, base_url: `http://127.0.0.1:${server.address().port}/v1` };
  user.write("rondo.yaml", JSON.stringify({ review: { api, model: "some-model", ...settings } }));
  git(user.folder, "init", "--initial-branch=main", app);
  commitFiles(app, { "a.js": "one\ntwo\n" });
  user.write("app/a.js", "one\nchanged\n");

  const flags = ["--all", "--single", "--no-verify", "--json", "--explain"];
  const { code, stdout, stderr } = await user.cli(["review", ...flags], { cwd: app });
  return { code, stderr, bodies, review: stdout === "" ? null : JSON.parse(stdout) };
}
