/**
 * A piece is one file as somebody left it. Its path and content are bytes, held one to a character (latin1).
 * `content` is the file on disk, and `stored` is what git holds for it where a filter or a hook changes it.
 */
export function file(path, content = `The text of ${path}\n`, more = {}) {
  return { path, content, mode: "100644", fate: "work", ...more };
}

export const link = (path, target) => file(path, target, { mode: "120000" });

export const removal = (path) => ({ path, mode: null, fate: "given" });

export const fated = (fate, piece) => ({ ...piece, fate });

/** What may become of a piece: whether a finished branch has it, and whether it must outlive the workspace. */
export const FATES = {
  work: { onBranch: "must", isKept: true },
  given: { onBranch: "must", isKept: false },
  aside: { onBranch: "may", isKept: true },
  spare: { onBranch: "may", isKept: false },
  held: { onBranch: "never", isKept: true },
  private: { onBranch: "never", isKept: false },
};

export const bytesOf = (text) => Buffer.from(text).toString("latin1");

export const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const octal = (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;

const printfFormat = (bytes) => quote(bytes.replace(/[^ -~\n]|[%\\']|^-/g, octal).replaceAll("\n", "\\n"));

/** A shell word for a path of any bytes. */
export function word(path) {
  return /^[ -~]*$/.test(path) ? quote(`./${path}`) : `"$(printf ${printfFormat(`./${path}`)})"`;
}

/** The shell command that puts a piece on disk. `put` is in stage/files.sh. */
export function write({ path, content, mode }) {
  if (mode === null) return `rm -f ${word(path)}`;
  if (mode === "120000") return `ln -sfn ${quote(content)} ${word(path)}`;
  const put = `put ${word(path)} ${printfFormat(content)}`;
  return mode === "100755" ? `${put}; chmod +x ${word(path)}` : put;
}

/** An action is shell commands, and the pieces that they leave. This one only writes them. */
export const writing = (...pieces) => ({ script: pieces.map(write).join("\n"), pieces });
