import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Keeps the question, and runs the script for its purpose, or for the part of that before a colon. */
const PROGRAM = `ASKED=$(mktemp "$1/asked/$RONDO_ASK.XXXXXX")
{ echo "$RONDO_ROLE $RONDO_PERMISSIONS $RONDO_MODEL"; cat; } > "$ASKED"
for name in "$RONDO_ASK" "\${RONDO_ASK%%:*}"; do
  if [ -e "$1/$name" ]; then . "$1/$name"; exit; fi
done
echo '{"findings":[],"groups":[],"verdicts":[],"matches":[],"themes":[]}'`;

export const reported = (description, fields = {}) => ({
  ...{ severity: "high", category: "bug", path: "a.js", start_line: 2, end_line: 2 },
  ...{ description, suggestion: "Fix it", confidence: 90, ...fields },
});

export const printing = (value) => `cat <<'END'\n${JSON.stringify(value)}\nEND`;

/** A `command` agent that answers as the test says. Until then, it finds nothing. */
export function scriptedReviewer(parent) {
  const folder = mkdtempSync(join(parent, "reviewer-"));
  const asked = join(folder, "asked");
  mkdirSync(asked);
  const script = (purpose, shell) => writeFileSync(join(folder, purpose), `${shell}\n`);

  return {
    folder,
    settings: { agent: "command", agent_config: { command: ["sh", "-c", PROGRAM, "reviewer", folder] } },
    script,
    finds: (findings, purpose = "review") => script(purpose, printing({ findings })),

    /** The questions since the last look, sorted by purpose. A prompt's first line has the agent's variables. */
    asked: () =>
      readdirSync(asked)
        .sort()
        .map((name) => {
          const prompt = readFileSync(join(asked, name), "utf8");
          rmSync(join(asked, name));
          return { purpose: name.replace(/\.\w+$/, ""), prompt };
        }),
  };
}
