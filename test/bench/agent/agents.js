// The agents that the benchmarks time. Each is a `claude` on the PATH, and tells when it held a message.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { agentEnvironment, say, shell, startModel } from "../../support/model.js";
import { until } from "../../support/wait.js";

const SCRIPT = readFileSync(new URL("scripted.cjs", import.meta.url), "utf8");
const NO_MODEL = { url: "http://127.0.0.1:9" };

/** The tests' compile cache would spare Rondo's programs a cost that users pay. */
export const WITHOUT_TEST_CACHE = { NODE_COMPILE_CACHE: undefined };

/** Resolves to the time of the first message since `since` that has `words` in it, in a conversation about `topic`. */
async function heardAt(messages, words, since, topic = "") {
  const look = () =>
    messages().find(
      ({ at, text, conversation }) => at >= since && text.includes(words) && conversation.includes(topic),
    );
  return (await until(`the agent to hold "${words}"`, look)).at;
}

/** A Node script. It holds a message once it has read it. */
export function scriptedAgent() {
  const logs = new Set();
  const read = (file) => (existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : []);
  const messages = () => [...logs].flatMap(read).map((line) => JSON.parse(line));
  return {
    name: "a scripted agent",
    environment(home) {
      const env = agentEnvironment({ home, model: NO_MODEL, agents: [] });
      const [bin] = env.PATH.split(delimiter);
      writeFileSync(join(bin, "claude"), `#!${process.execPath}\n${SCRIPT}`, { mode: 0o755 });
      const log = join(home, "heard.jsonl");
      writeFileSync(log, "");
      logs.add(log);
      return { ...env, ...WITHOUT_TEST_CACHE, HEARD_LOG: log };
    },
    /** What a sandbox must allow it. */
    grants: (env) => ({ write: [env.HEARD_LOG], env: ["HEARD_LOG"] }),
    heardAt: (...wanted) => heardAt(messages, ...wanted),
    stop: async () => undefined,
  };
}

/** The real binary. It holds a message once its request with that message has reached the model on loopback. */
export async function claudeCode() {
  const messages = [];
  const model = await startModel(({ prompt, opensTurn, tools, prompts }) => {
    // A request without tools is one on the side, such as for a title.
    if (opensTurn && tools.length > 0)
      messages.push({ at: Date.now(), text: prompt, conversation: prompts.join("\n") });
    return [shell(`echo work >> work-${messages.length}.txt`), say("Done.")];
  });
  return {
    name: "Claude Code",
    environment(home, checkouts = []) {
      const env = agentEnvironment({ home, model, agents: ["claude"] });
      // The answers to the questions that it asks when it first runs in a terminal, as the peer has it do.
      const answers = {
        hasCompletedOnboarding: true,
        customApiKeyResponses: { approved: [env.ANTHROPIC_API_KEY] },
        projects: Object.fromEntries(checkouts.map((path) => [path, { hasTrustDialogAccepted: true }])),
      };
      writeFileSync(join(home, ".claude.json"), JSON.stringify(answers));
      return { ...env, ...WITHOUT_TEST_CACHE };
    },
    heardAt: (...wanted) => heardAt(() => messages, ...wanted),
    stop: model.stop,
  };
}
