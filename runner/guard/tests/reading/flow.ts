import type { SyntaxNode } from "../syntax/node.ts";
import type { Muting } from "./outline.ts";
import { isOnlyElsewhere } from "./platforms.ts";
import { constantValue } from "./strength.ts";

/** Whether the code at some place runs, and whether its failure would be seen. */
export interface CodeReach {
  muted: Muting | null;
  conditions: number;
  /** It runs only on an unusual platform. */
  isElsewhere?: boolean;
}

export const BLOCK_TYPE =
  /^(statement_block|block|block_body|body_statement|statement_list|then|else|program|module|begin)$/;
const IF_TYPE = /^(if_statement|if_expression|elif_clause|(if|unless)(_modifier)?|elsif|while_statement)$/;
const EXIT_TYPE = /^((return|continue|break)(_statement|_expression)?|next)$/;
const HANDLER_TYPE = /^(catch_clause|except_clause|rescue)$/;
const CATCHES_FAILURES =
  /\b(Assertion\w*|Throwable|Error|Exception|BaseException|Expectation\w*)\b|^(catch ?(\(\w+(: \w+)?\))?|except ?:|rescue( => \w+)?)\s*$/;
const PASSES_FAILURE_ON = /\b(throw|raise|fail|flunk|assert\w*|expect|reject)\b|done\(\w/;
const SWALLOWING_HEAD =
  /^with (\w+\.)*(suppress\(|(raises|assertRaises)\(AssertionError)|^[\w:]*catch_unwind/;

export function unwrapped(statement: SyntaxNode): SyntaxNode {
  return statement.type === "expression_statement" ? (statement.named[0] ?? statement) : statement;
}

export function statementsOf(body: SyntaxNode | undefined): SyntaxNode[] {
  if (!body) return [];
  if (!BLOCK_TYPE.test(body.type) && body.type !== "do_block") return [body];
  return body.named.filter(({ type }) => type !== "block_parameters").flatMap(statementsOf);
}

/** For a branch of an `if`: the condition, and the value that it must have for the branch to run. */
export function conditionFor(branch: SyntaxNode): { tokens: string[]; runsWhen: boolean } | null {
  const { parent, field } = branch;
  const isBranch = field === "consequence" || field === "body" || field === "alternative";
  const condition = isBranch && parent && IF_TYPE.test(parent.type) ? parent.child("condition") : undefined;
  if (!condition) return null;
  return {
    tokens: condition.tokens(),
    runsWhen: (field === "alternative") === Boolean(parent?.type.startsWith("unless")),
  };
}

function under(reach: CodeReach, tokens: string[], runsWhen: boolean): CodeReach {
  const value = constantValue(tokens);
  if (value === undefined && isOnlyElsewhere(tokens, !runsWhen)) return reach;
  if (value === undefined)
    return {
      ...reach,
      conditions: reach.conditions + 1,
      isElsewhere: reach.isElsewhere || isOnlyElsewhere(tokens, runsWhen),
    };
  return value === runsWhen ? reach : { ...reach, muted: "unreachable" };
}

function swallows(handler: SyntaxNode): boolean {
  const body = handler.child("body") ?? handler.named.find(({ type }) => type === "block");
  const head = body ? handler.text.slice(0, body.start - handler.start) : handler.text.split("\n")[0];
  return (
    CATCHES_FAILURES.test(head ?? "") &&
    !PASSES_FAILURE_ON.test(body?.tokens().join("") ? body.tokens().join(" ").replaceAll(" ( ", "(") : "")
  );
}

/** Whether a failure inside the node is caught and dropped. */
export function dropsFailures(node: SyntaxNode): boolean {
  if (node.type === "rescue_modifier") return true;
  if (node.field === "body" && node.parent?.type === "with_statement")
    return SWALLOWING_HEAD.test(node.parent.text);
  if (/^(call_expression|method_invocation)$/.test(node.type))
    return (
      SWALLOWING_HEAD.test(node.text) ||
      /\.catch\(\(\w*\) => (\{\s*\}|null|undefined)\)$/.test(node.text.slice(-40))
    );
  return node.children.some((child) => HANDLER_TYPE.test(child.type) && swallows(child));
}

/** The reach inside a node, given that around it. */
export function reachInside(node: SyntaxNode, reach: CodeReach): CodeReach {
  if (node.field === null) return reach;
  const condition = conditionFor(node);
  if (condition) return under(reach, condition.tokens, condition.runsWhen);
  const { parent, field } = node;
  if (field === "right" && /^(&&|and)$/.test(parent?.child("operator")?.text ?? ""))
    return under(reach, parent?.child("left")?.tokens() ?? [], true);
  if (field === "body" && /^\[\s*\]$/.test(parent?.child("right", "value")?.text ?? ""))
    return { ...reach, muted: "unreachable" };
  return reach;
}

function isExit(statement: SyntaxNode): boolean {
  return (
    EXIT_TYPE.test(unwrapped(statement).type) ||
    /^(process\.exit|os\.Exit|sys\.exit)\(0?\)/.test(statement.text)
  );
}

/** The reach of what follows a statement that asserts nothing, which may leave early. */
export function reachAfter(statement: SyntaxNode, reach: CodeReach): CodeReach {
  if (isExit(statement) || (BLOCK_TYPE.test(statement.type) && statementsOf(statement).some(isExit)))
    return { ...reach, muted: "unreachable" };
  const branch = unwrapped(statement).child("consequence", "body");
  const condition = branch && conditionFor(branch);
  return condition && statementsOf(branch).some(isExit)
    ? under(reach, condition.tokens, !condition.runsWhen)
    : reach;
}
