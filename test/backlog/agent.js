import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Keeps each prompt, and runs the script for its purpose, with the prompt's file in `$ASKED`. */
const PROGRAM = `DIR=$1 PURPOSE=\${RONDO_ASK:-turn}
ASKED=$(mktemp "$DIR/asked.XXXXXX")
cat > "$ASKED"
echo "\${PURPOSE%%:*} $ASKED" >> "$DIR/log"
echo '{"type":"usage","model":"m","input_tokens":10,"output_tokens":1,"cost_usd":0.01}'
. "$DIR/\${PURPOSE%%:*}"`;

export const task = (id, fields = {}) => ({
  id,
  title: `Write ${id}`,
  description: `Create ${id}.txt`,
  acceptance_criteria: [`${id}.txt exists`],
  depends_on: [],
  ...fields,
});

export const answering = (value) => `cat <<'END'\n${JSON.stringify(value)}\nEND`;
export const verdict = (met, reason = "") => ({ criteria: [{ number: 1, met, reason }] });

/** A `command` agent that plays every part. `scripts` has a shell script for each purpose, and one for a `turn`. */
export function scriptedAgent(parent, scripts) {
  const folder = mkdtempSync(join(parent, "agent-"));
  for (const [purpose, script] of Object.entries({ ...scripts, program: PROGRAM }))
    writeFileSync(join(folder, purpose), `${script}\n`);
  const log = join(folder, "log");
  return {
    folder,
    settings: { agent: "command", agent_config: { command: ["sh", join(folder, "program"), folder] } },
    touch: (name) => writeFileSync(join(folder, name), ""),
    has: (name) => existsSync(join(folder, name)),
    /** Oldest first. */
    prompts: (purpose) =>
      (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : [])
        .filter((line) => line.startsWith(`${purpose} `))
        .map((line) => readFileSync(line.slice(purpose.length + 1), "utf8")),
  };
}
