import type { Assertion } from "../reading/matchers.ts";
import type { TestMark } from "../reading/outline.ts";
import { isOnlyElsewhere } from "../reading/platforms.ts";
import { constantValue } from "../reading/strength.ts";
import type { ChainLink } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import type { GrammarName } from "../syntax/wasm.ts";

/** A test, a group of tests, or a function that is neither. */
export interface TestDeclaration {
  kind: "test" | "suite" | "helper";
  name: string;
  body?: SyntaxNode;
  marks?: TestMark[];
  /** Cases and expectations that are written outside the body, such as in attributes. */
  rows?: { offset: number; text: string; tokens: string[] }[];
  assertions?: { node: SyntaxNode; assertion: Assertion }[];
}

/** What differs between the languages and their test frameworks. The rest is in `../reading`. */
export interface TestDialect {
  grammarFor(path: string): GrammarName;
  /** Changes what the grammar would fail at, and keeps every offset. */
  prepare?(source: string): string;
  /** Its conditions are booleans, and not any value that counts as true. */
  isTyped: boolean;
  /** What the node declares. A set-up hook declares nothing, so that it counts as a part of its file. */
  declarationAt(node: SyntaxNode): TestDeclaration | null;
  /** The marks that a node gives to the test or file that it is in, such as `t.Skip()`. `chain` is empty unless it is a call. */
  marksAt(node: SyntaxNode, chain: ChainLink[]): TestMark[];
  assertionAt(node: SyntaxNode, chain: ChainLink[]): Assertion | null;
  /** Whether the node fails the test when it is reached, as `t.Errorf` does. */
  failsAt(node: SyntaxNode, chain: ChainLink[]): boolean;
}

export function markAt({ start, text }: SyntaxNode, kind: TestMark["kind"]): TestMark {
  return { kind, offset: start, text };
}

/** The mark of a skip that applies when the condition has the value `skipsWhen`. */
export function skipUnder(
  node: SyntaxNode,
  condition: SyntaxNode | undefined,
  skipsWhen: boolean,
): TestMark[] {
  const value = condition && constantValue(condition.tokens());
  if (value === undefined)
    return [
      markAt(
        node,
        condition && isOnlyElsewhere(condition.tokens(), skipsWhen) ? "platform skip" : "conditional skip",
      ),
    ];
  return value === skipsWhen ? [markAt(node, "skip")] : [];
}
