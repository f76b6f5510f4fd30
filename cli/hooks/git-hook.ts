import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { isExecutable } from "../../system/environment.ts";
import { replaceFile } from "../../system/files.ts";

/**
 * The repository's own git configuration says whether and how preflight runs. So a hook that is shared, among
 * repositories or by being committed, does nothing for anybody who has not installed it.
 */
const BLOCK = `# >>> rondo: \`rondo hooks uninstall\` removes this
if [ -z "\${RONDO_SESSION_ID:-}" ] && rondo_preflight=$(git config --local rondo.preflight); then
  eval "$rondo_preflight --hook git" || exit 1
fi
# <<< rondo
`;
const ANY_BLOCK = /^# >>> rondo\b[\s\S]*?^# <<< rondo\r?\n/m;
const SHEBANG = "#!/bin/sh\n";
const SHELL_SCRIPT = /^#!.*[/ ](ba|da|k|z)?sh\b[^\r\n]*\n/;
const ASIDE = ".before-rondo";
const CHAIN = `if [ -x "$0${ASIDE}" ]; then exec "$0${ASIDE}" "$@"; fi\n`;

/** Matches a hook that reads its own file name, as a program does that serves several kinds of hook. */
const READS_OWN_NAME =
  /\$\{0##|basename[ ("'-]*(\$\{?0|\$PROGRAM_NAME|__file__|__filename|sys\.argv\[0\]|process\.argv\[1\])/i;

/** Reads as Latin-1, so that every byte is written back unchanged. Returns null for a link, which is never edited. */
function readHook(path: string): string | null {
  return lstatSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path, "latin1") : null;
}

function isThere(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function rewrite(path: string, text: string): void {
  replaceFile(path, Buffer.from(text, "latin1"), existsSync(path) ? statSync(path).mode : 0o755);
}

/** The hook's text with the current block in it. Null unless it has a block already, or git runs it as a shell script. */
function withBlock(text: string, doesRun: boolean): string | null {
  if (ANY_BLOCK.test(text)) return text.replace(ANY_BLOCK, () => BLOCK);
  if (!doesRun || text.includes("\0")) return null;
  // Git runs a script that names no interpreter with sh.
  const shebang = text.startsWith("#!") ? SHELL_SCRIPT.exec(text)?.[0] : "";
  return shebang === undefined ? null : shebang + BLOCK + text.slice(shebang.length);
}

/** Adds the block to the top of a shell script. Any other hook is renamed, and a new script calls it after the block. */
export function installGitHook(path: string): void {
  const text = readHook(path);
  const patched = text === null ? null : withBlock(text, isExecutable(path));
  if (patched !== null) {
    rewrite(path, patched);
    return;
  }

  if (isThere(path)) {
    if (isThere(path + ASIDE))
      throw new Error(`Both ${path} and ${path}${ASIDE} exist. Keep one, and install again`);
    if (isExecutable(path) && READS_OWN_NAME.test(readFileSync(path, "latin1"))) {
      const remedy = "Have it run `rondo orchestrator preflight`";
      throw new Error(
        `${path} goes by its own name, and would break if it were renamed. Nothing was changed. ${remedy}`,
      );
    }
    renameSync(path, path + ASIDE);
  }
  mkdirSync(dirname(path), { recursive: true });
  rewrite(path, SHEBANG + BLOCK + CHAIN);
}

/** False when it was not installed. */
export function uninstallGitHook(path: string): boolean {
  const text = readHook(path);
  if (text === null || !ANY_BLOCK.test(text)) return false;
  const rest = text.replace(ANY_BLOCK, "");
  if (rest !== SHEBANG + CHAIN) rewrite(path, rest);
  else if (isThere(path + ASIDE)) renameSync(path + ASIDE, path);
  else rmSync(path);
  return true;
}
