import type { Connection } from "./connection.ts";
import { complaintOf, exec } from "./exec.ts";

const MIN_NODE = { major: 20, minor: 12 };

/**
 * A command over SSH gets a short PATH, so the login shell's is added. Folders that only the command has were put
 * there on purpose, and come first. Each answer has a prefix, because a profile may print anything.
 */
const SCRIPT = `
login=$("\${SHELL:-sh}" -l -c 'printenv PATH' </dev/null 2>/dev/null | tail -n 1)
set -f
IFS=:
own=
for folder in $PATH; do
  case ":$login:" in *":$folder:"*) ;; *) own="$own$folder:" ;; esac
done
PATH="$own$login"
PATH="\${PATH%:}"
printf '\\nrondo:home %s\\nrondo:path %s\\n' "$HOME" "$PATH"
for folder in $PATH; do
  [ -x "$folder/node" ] && printf 'rondo:node %s %s\\n' "$("$folder/node" --version </dev/null)" "$folder/node"
done
git --version </dev/null >/dev/null 2>&1 && echo 'rondo:git yes'
exit 0
`;

export interface Survey {
  home: string;
  path: string;
  /** The absolute path of a Node that is new enough. */
  node: string;
}

function isNewEnough(version: string): boolean {
  const [major = 0, minor = 0] = version.replace(/^v/, "").split(".").map(Number);
  return major > MIN_NODE.major || (major === MIN_NODE.major && minor >= MIN_NODE.minor);
}

/** Finds what a runner needs on the host. The error names all that is missing. */
export async function surveyHost(connection: Connection): Promise<Survey> {
  const finished = await exec(connection, ["/bin/sh", "-s"], { input: SCRIPT });
  const answers = (key: string): string[] =>
    Array.from(finished.stdout.matchAll(new RegExp(`^rondo:${key} (.*)$`, "gm")), ([, value = ""]) => value);

  const [home] = answers("home");
  const [path = ""] = answers("path");
  if (!home) throw new Error(`${connection.name} gives this user no POSIX shell: ${complaintOf(finished)}`);

  const nodes = answers("node").map((line) => {
    const [version = "", ...file] = line.split(" ");
    return { version, file: file.join(" ") };
  });
  const node = nodes.find(({ version }) => isNewEnough(version));
  const hasGit = answers("git").length > 0;
  if (node && hasGit) return { home, path, node: node.file };

  const found = nodes[0] ? ` (${nodes[0].file} is ${nodes[0].version || "broken"})` : "";
  const missing = [
    ...(node ? [] : [`Node ${MIN_NODE.major}.${MIN_NODE.minor} or newer${found}`]),
    ...(hasGit ? [] : ["git"]),
  ];
  throw new Error(
    `${connection.name} lacks ${missing.join(" and ")}. Install what is missing, or add its folder to the PATH in ~/.profile there. The PATH is ${path}`,
  );
}
