import { CALL_TYPE, chainOf } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";

const LIST_TYPE =
  /^(array|list|tuple|set|dictionary|hash|object|string_array|symbol_array|literal_value|array_expression|(element_value_)?array_initializer|expression_list)$/;
const LOOP_TYPE = /^(for_in_statement|for_statement|range_clause|for_expression|enhanced_for_statement|for)$/;
const BINDING_TYPE =
  /^(variable_declarator|assignment|short_var_declaration|var_spec|let_declaration|const_item|static_item)$/;
const WRAPPER_TYPE =
  /^((as|satisfies|parenthesized|reference|array_creation)_expression|composite_literal|keyword_argument|element_value_pair|in)$/;
/** These go through the list that they are called on. */
const ITERATES = /^(forEach|each(_\w+)?|for_each|iter|into_iter|items|freeze|enumerate)$/;
/** These pass on a list that is their first argument. */
const PASSES_ON = /^(entries|enumerate|sorted|values|keys)$/;
const MAY_CHECK =
  /assert|expect|should|must|refute|raises|verify|check|test|\bt[.,)]|\bit\b|describe|context/i;

/** The rows of a literal list, or the name of the variable that holds one. */
function resolve(node: SyntaxNode | undefined): SyntaxNode[] | string | null {
  if (!node) return null;
  if (/^(identifier|constant)$/.test(node.type)) return node.text;
  if (node.type === "expression_list" && node.named.length === 1) return resolve(node.named[0]);
  if (LIST_TYPE.test(node.type)) return node.named;
  if (WRAPPER_TYPE.test(node.type)) return resolve(node.child("body", "value") ?? node.named[0]);
  if (node.type === "macro_invocation") return node.named.at(-1)?.named ?? null;
  if (!CALL_TYPE.test(node.type)) return null;
  const chain = chainOf(node);
  const [first, last] = [chain[0], chain.at(-1)];
  if (!first || !last) return null;
  if (/^(of|asList)$/.test(last.name)) return last.args;
  if (PASSES_ON.test(last.name) && last.args.length > 0) return resolve(last.args[0]);
  return chain.slice(1).every(({ name }) => ITERATES.test(name) || PASSES_ON.test(name)) && chain.length > 1
    ? first.name || resolve(first.args[0])
    : null;
}

/** The expression whose items the node makes cases of. */
function iteratedBy(node: SyntaxNode): SyntaxNode | undefined {
  if (LOOP_TYPE.test(node.type)) {
    const loop = node.type === "range_clause" ? node.parent : node;
    return MAY_CHECK.test(loop?.child("body")?.text ?? "") ? node.child("right", "value") : undefined;
  }
  if (node.type === "annotation")
    return /Source$/.test(node.child("name")?.text ?? "")
      ? node.child("arguments")?.named.find((arg) => arg.text.includes("{"))
      : undefined;
  if (node.type === "keyword_argument")
    return node.child("name")?.text === "params" && /fixture\(/.test(node.parent?.parent?.text ?? "")
      ? node
      : undefined;
  if (node.type === "return_statement")
    return /^return \S+\(\s*(Arguments\.|arguments\()|^return .*Object\[\]\[\]/.test(node.text)
      ? node.named[0]
      : undefined;
  if (!CALL_TYPE.test(node.type)) return undefined;
  const name =
    (node.child("function") ?? node).child("property", "attribute", "method", "name", "field")?.text ?? "";
  const args = node.child("arguments")?.named ?? [];
  if (name === "parametrize") return args[1];
  if (/^(each|for|expand)$/.test(name) && !node.child("block")) return args[0];
  return /^(forEach|each(_\w+)?|for_each)$/.test(name) && MAY_CHECK.test(node.text) ? node : undefined;
}

/** The rows of every table of cases in a file: of the literal lists that a loop checks or a test is parametrized by. */
export function findRows(nodes: SyntaxNode[]): Set<SyntaxNode> {
  const tables = nodes.map((node) => resolve(iteratedBy(node))).filter((table) => table !== null);
  const names = new Set(tables.filter((table) => typeof table === "string"));
  const bound = nodes
    .filter(
      (node) => BINDING_TYPE.test(node.type) && names.has(node.child("name", "left", "pattern")?.text ?? ""),
    )
    .map((node) => resolve(node.child("value", "right")));
  return new Set([...tables, ...bound].flatMap((table) => (Array.isArray(table) ? table : [])));
}
