import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from "yaml";
import type { KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { errorMessage } from "../../src/retry/transient.ts";

export interface ConfigProblem {
  path: KeyPath;
  message: string;
}

/** A parsed YAML file that can say where in it a value stands. */
export interface YamlSource {
  value: unknown;
  /** `rondo.yaml:12: projects[0].agent: ...` */
  describe(problem: ConfigProblem): string;
  /** A scalar as it was typed: `1.10`, which YAML reads as the number 1.1. */
  typed(path: KeyPath): string | undefined;
}

export function keyName(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "");
}

function explain(error: YAMLError, line: string): string {
  if (error.code === "MULTIPLE_DOCS")
    return "The file holds several documents. Remove the `---` between them";
  if (error.code === "DUPLICATE_KEY") return `This key is set twice: ${line.trim().split(":")[0]}. Keep one`;
  if (line.startsWith("```")) return "This line is Markdown, and not YAML. Remove it";
  if (line.includes("\u00a0")) return "The line has a no-break space, as pasted text may. Use a plain space";
  if (/^ *\t/.test(line)) return "The line is indented with a tab. Use spaces";
  if (/[[{].*(?<!["'])\$\{/.test(line)) return 'Inside [ ] or { }, a variable needs quotes: "${NAME}"';
  if (/: +[*@]/.test(line)) return 'Put quotes around a value that begins with * or @: "*/15 * * * *"';
  return error.message;
}

export function parseSource(text: string, file: string): YamlSource {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: "error" });
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const { line } = lineCounter.linePos(error.pos[0]);
    throw new Error(`${file}:${line}: ${explain(error, text.split("\n")[line - 1] ?? "")}`);
  }

  /** The node at the path, and the offset of the last part of the path that is in the file. */
  function follow(path: KeyPath): { node: unknown; offset: number } {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(document);
      const pair = isMap(node) ? node.items.find((item) => String(item.key) === key) : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return { node, offset };
  }

  function toValue(): unknown {
    try {
      // Through JSON, so that the uses of an anchor are separate objects.
      return JSON.parse(JSON.stringify(document.toJS() ?? {}));
    } catch (cause) {
      const [words = ""] = errorMessage(cause).split("\n");
      const hint = words.startsWith("Unresolved alias")
        ? ". Put quotes around a value that begins with *"
        : "";
      throw new Error(`${file}: ${words}${hint}`, { cause });
    }
  }

  return {
    value: toValue(),
    describe({ path, message }) {
      const place = `${file}:${Math.max(1, lineCounter.linePos(follow(path).offset).line)}`;
      return [place, keyName(path), message].filter((part) => part !== "").join(": ");
    },
    typed(path) {
      const { node } = follow(path);
      return isScalar(node) ? node.source : undefined;
    },
  };
}
