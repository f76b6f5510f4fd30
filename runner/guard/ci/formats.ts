import { type SyntaxNode, unquoted } from "../tests/syntax/node.ts";
import { parse } from "../tests/syntax/parse.ts";
import type { SettingsFormat } from "./files.ts";

/** Settings as JSON would hold them, whatever their format is. */
export type SettingsTree = string | SettingsTree[] | { [key: string]: SettingsTree };

function treeOf(value: unknown): SettingsTree {
  if (Array.isArray(value)) return value.map(treeOf);
  if (typeof value !== "object" || value === null) return String(value ?? "");
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, treeOf(each)]));
}

function nested(keys: string[], value: SettingsTree): SettingsTree {
  return keys.reduceRight((inner, key) => ({ [key]: inner }), value);
}

function linesOf(text: string, comment: RegExp): string[] {
  return text
    .replaceAll("\\\n", " ")
    .split("\n")
    .map((line) => line.replace(comment, "").trimEnd())
    .filter((line) => line !== "");
}

/** A value goes on in the indented lines below its key. */
function readIni(text: string): SettingsTree {
  let [section, key] = ["", ""];
  return linesOf(text, /(^|\s)[#;].*/).flatMap((line) => {
    const [, heading, name, value = ""] = /^\[(.*)\]$|^([^\s=:][^=:]*?)\s*[=:]\s*(.*)|/.exec(line) ?? [];
    [section, key] = [heading ?? section, name ?? key];
    const own = name === undefined ? line.trim() : value;
    return heading === undefined && own !== ""
      ? [nested([section, key], /opts|commands/.test(key) ? own : own.split(/\s*,\s*/))]
      : [];
  });
}

/** An element is also known by its `artifactId`, so that a setting is found under its plugin's name. */
function readXml(text: string): SettingsTree {
  const open: string[] = [];
  const found: SettingsTree[] = [];
  for (const [, closing, name = "", empty, content = ""] of text
    .replace(/<!--[\s\S]*?-->/g, "")
    .matchAll(/<(\/?)([\w.:-]+)[^<>]*?(\/?)>([^<]*)/g)) {
    if (closing) open.pop();
    else if (!empty) open.push(name);
    if (closing || content.trim() === "") continue;
    if (name === "artifactId") open.splice(-2, 1, content.trim());
    else found.push(nested(open, content.trim()));
  }
  return found;
}

/** Gradle, Ruby or Python, read as `name = value` or `name(value)`, under the names of the braces around it. */
function readCode(text: string): SettingsTree {
  const open: string[] = [];
  let key = "";
  return linesOf(text, /(^|\s)(#|\/\/).*/).flatMap((line) => {
    const [, name, rest = line] = /^\s*(?:def )?([\w.]+)(.*)/.exec(line) ?? [];
    key = name ?? key;
    const strings = [...rest.matchAll(/(["'])(.*?)\1/g)].map((match) => match[2] ?? "");
    const keys = [...open, ...key.split(".")];
    if (line.endsWith("{")) open.push(line.match(/\w+/g)?.join(".") ?? "");
    else if (/^\s*\}/.test(line)) open.pop();
    const plain = /-?\d[\d.]*|\b(true|false)\b/i.exec(rest)?.[0] ?? rest.replace(/[^\w ]/g, "").trim();
    return line.endsWith("{") ? [] : [nested(keys, strings.length > 0 ? strings : plain)];
  });
}

/** The objects and lists in a program, under the names of the keys and calls that hold them. */
function readProgram(node: SyntaxNode): SettingsTree {
  if (node.type === "pair")
    return { [unquoted(node.child("key")?.text ?? "")]: readProgram(node.child("value") ?? node) };
  if (node.type === "call_expression" && /ignore/i.test(node.child("function")?.text ?? ""))
    return { ignores: node.named.slice(1).map(readProgram) };
  return /^(string|template_string|regex|number|true|false)$/.test(node.type)
    ? unquoted(node.text)
    : node.named.map(readProgram);
}

/** Returns null if the parser refuses the text. Each parser has errors of its own kind. */
function parsedBy(parser: (text: string) => unknown, text: string): SettingsTree | null {
  try {
    return treeOf(parser(text));
  } catch {
    return null;
  }
}

const READERS: Record<SettingsFormat, (text: string) => Promise<SettingsTree | null> | SettingsTree> = {
  yaml: async (text) => parsedBy((await import("./yaml.ts")).parseYaml, text),
  async json(text) {
    const { default: withoutComments } = await import("strip-json-comments");
    return parsedBy(JSON.parse, withoutComments(text, { trailingCommas: true }));
  },
  toml: async (text) => parsedBy((await import("smol-toml")).parse, text),
  javascript: async (text) => readProgram((await parse("typescript", text)).root),
  ini: readIni,
  xml: readXml,
  code: readCode,
  shell: (text) => ({ run: linesOf(text, /(^|\s)(#|\/\/ ).*/).join("\n") }),
  patterns: (text) => ({ ignore: linesOf(text, /^#.*|^!.*/) }),
};

/** Returns null if the text is not of its format. */
export async function readSettings(format: SettingsFormat, text: string): Promise<SettingsTree | null> {
  return text.trim() === "" ? [] : READERS[format](text);
}

/** One value, with the keys that lead to it and the objects that hold it, from the outermost. */
export interface SettingEntry {
  keys: string[];
  value: string;
  holders: Record<string, SettingsTree>[];
}

export function entriesOf(
  tree: SettingsTree,
  keys: string[] = [],
  holders: SettingEntry["holders"] = [],
): SettingEntry[] {
  if (typeof tree === "string") return [{ keys, value: tree, holders }];
  if (Array.isArray(tree)) return tree.flatMap((item) => entriesOf(item, keys, holders));
  return Object.entries(tree).flatMap(([key, value]) => entriesOf(value, [...keys, key], [...holders, tree]));
}
