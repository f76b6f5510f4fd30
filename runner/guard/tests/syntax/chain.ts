import type { SyntaxNode } from "./node.ts";

/** One name of `expect(total).not.toBe(3)`, with its arguments if it is called. */
export interface ChainLink {
  name: string;
  args: SyntaxNode[];
  isCalled: boolean;
}

export const CALL_TYPE = /^(call|call_expression|method_invocation)$/;
const MEMBER_TYPE =
  /^((member|selector|field)_expression|attribute|field_access|scoped_identifier|scope_resolution)$/;
const WRAPPER_TYPE = /^(await|(await|non_null|try)_expression|generic_function)$/;

/** The names along a chain of calls and properties, from the left. What is no name, such as a literal, gives an empty one. */
export function chainOf(node: SyntaxNode | undefined): ChainLink[] {
  if (!node) return [];
  if (WRAPPER_TYPE.test(node.type)) return chainOf(node.named[0]);
  const isCall = CALL_TYPE.test(node.type);
  if (!isCall && !MEMBER_TYPE.test(node.type)) {
    const isName = node.children.length === 0 && /^[\w$@]/.test(node.text);
    return [{ name: isName ? node.text : "", args: isName ? [] : [node], isCalled: false }];
  }

  const list = node.child("arguments");
  const args = list && !/^argument/.test(list.type) ? [list] : (list?.named ?? []);
  const callee = node.child("function");
  if (!callee) {
    const name = node.child("property", "attribute", "field", "name", "method")?.text ?? "";
    const owner = node.child("object", "operand", "value", "path", "scope", "receiver");
    return [...chainOf(owner), { name, args, isCalled: isCall }];
  }
  const links = chainOf(callee);
  const last = links.at(-1);
  // In `it.each(rows)(name, body)`, the second call has no name.
  if (!last || last.isCalled || last.name === "") return [...links, { name: "", args, isCalled: true }];
  return [...links.slice(0, -1), { name: last.name, args, isCalled: true }];
}

export function dottedName(chain: ChainLink[]): string {
  return chain.map(({ name }) => name).join(".");
}
