import { lexer } from "marked";

/** GitLab has many more. A name that it does not know, such as `/rondo`, stays in the text. */
const NAMES =
  "approve|assign|close|confidential|draft|label|lock|merge|move|ready|rebase|reopen|request_review|title|unlabel";
const COMMAND = new RegExp(`^/(${NAMES})(?: ([^\\n]*))?(?:\\s*\\n|$)`, "gim");

/**
 * Any text that is posted may hold commands. One counts at the start of a line in a top-level paragraph, so not
 * in code, a quote, a list or HTML. Gives the text without them, and a function that carries them out.
 */
export function takeQuickActions(posted) {
  const commands = [];
  const take = (_, name, argument = "") => {
    commands.push({ name: name.toLowerCase(), argument });
    return "";
  };
  const unix = posted?.replaceAll("\r", "");
  const blocks = lexer(unix ?? "").map(({ type, raw }) =>
    type === "paragraph" ? raw.replace(COMMAND, take) : raw,
  );

  return {
    text: commands.length > 0 ? blocks.join("").trimEnd() : (unix?.trimEnd() ?? null),
    hasCommands: commands.length > 0,
    run(issuable, user, sha) {
      for (const { name, argument } of commands) {
        issuable.project.quickActions.push({ name, argument, by: user.username });
        issuable.project.quickActionEffects[name]?.(issuable, user, argument, sha);
      }
    },
  };
}
