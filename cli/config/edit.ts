import {
  Document,
  isCollection,
  isMap,
  isNode,
  isPair,
  isSeq,
  type Node,
  parseDocument,
  stringify,
  visit,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import { isBranch, type KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { valueAt } from "./tree.ts";

type Collection = YAMLMap | YAMLSeq;

const STYLE = { lineWidth: 0, blockQuote: false, doubleQuotedAsJSON: true, aliasDuplicateObjects: false };

/** On one line, and quoted so that it is right inside `[ ]` and `{ }` too. */
function inline(value: unknown): string {
  const document = new Document([value], STYLE);
  visit(document, {
    Scalar(_key, scalar) {
      if (String(scalar.value).includes("\n")) scalar.type = "QUOTE_DOUBLE";
    },
  });
  const list = document.toString({ ...STYLE, collectionStyle: "flow", flowCollectionPadding: false });
  return list.trim().slice(1, -1).trim();
}

function block(value: unknown, column: number): string {
  return stringify(value, STYLE)
    .trimEnd()
    .replaceAll("\n", `\n${" ".repeat(column)}`);
}

function isBlock(node: unknown): node is Collection {
  return isCollection(node) && !node.flow;
}

function lastValue({ items }: Collection): unknown {
  const last = items.at(-1);
  return isPair(last) ? (last.value ?? last.key) : last;
}

/** Where the node's own text ends, before any comment and line end. */
function endOf(text: string, node: unknown): number {
  if (isBlock(node)) return endOf(text, lastValue(node));
  const [start = 0, end = 0] = (isNode(node) && node.range) || [];
  return start + text.slice(start, end).trimEnd().length;
}

function startOf(text: string, node: Node): { start: number; column: number } {
  const start = node.range?.[0] ?? 0;
  return { start, column: start - (text.slice(0, start).lastIndexOf("\n") + 1) };
}

function replace(text: string, node: Node, value: unknown): string {
  const { start, column } = startOf(text, node);
  const [before, after] = [text.slice(0, start), text.slice(endOf(text, node))];
  if (isBlock(node)) {
    const isAlike = isBranch(value) && Object.keys(value).length > 0 && Array.isArray(value) === isSeq(node);
    // A list may stand in its key's column, where nothing else can.
    return before + (isAlike ? block(value, column) : `  ${inline(value)}`) + after;
  }
  const gap = /[:-]$/.test(before) ? " " : "";
  return `${before}${gap}${inline(value)}${after.startsWith("#") ? " " : ""}${after}`;
}

function append(text: string, parent: Collection, key: PropertyKey, value: unknown): string {
  const addition = isSeq(parent) ? [value] : { [key]: value };
  if (parent.items.length === 0) return replace(text, parent, addition);

  const end = endOf(text, lastValue(parent));
  if (parent.flow) return `${text.slice(0, end)}, ${inline(addition).slice(1, -1).trim()}${text.slice(end)}`;

  const { column } = startOf(text, parent);
  const lineEnd = `${text}\n`.indexOf("\n", end);
  return `${text.slice(0, lineEnd)}\n${" ".repeat(column)}${block(addition, column)}${text.slice(lineEnd)}`;
}

/**
 * The text with what `wanted` has at the path, and every other character as it was. Where the way leads through
 * an alias or `<<`, that part gets a copy of its own, so the anchor's other users keep their value.
 */
export function editYaml(text: string, path: KeyPath, wanted: unknown): string {
  let node: unknown = parseDocument(text, { merge: true, logLevel: "error" }).contents;
  if (!isCollection(node)) return `${text.replace(/([^\n])$/, "$1\n")}${block(wanted, 0)}\n`;

  for (const [depth, key] of path.entries()) {
    const parent = node as Collection;
    const value = valueAt(wanted, path.slice(0, depth + 1));
    const pair = isMap(parent) ? parent.items.find((item) => String(item.key) === key) : undefined;
    node = isSeq(parent) ? parent.items[Number(key)] : pair?.value;

    if (!isNode(node)) return append(text, parent, key, value);
    const goesOn = typeof path[depth + 1] === "number" ? isSeq(node) : isMap(node);
    if (depth === path.length - 1 || !goesOn) return replace(text, node, value);
  }
  return text;
}
