import type { TestDeclaration, TestDialect } from "../languages/dialect.ts";
import type { ChainLink } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import {
  assertionChecks,
  chainAt,
  failureChecks,
  type PlainCall,
  plainCallAt,
  plainCheck,
} from "./checks.ts";
import { BLOCK_TYPE, type CodeReach, dropsFailures, reachAfter, reachInside, unwrapped } from "./flow.ts";
import type { TestMark, TestUnit } from "./outline.ts";
import { findRows } from "./tables.ts";
import { declaredUnit, fileUnit, markShadowed, resolveCalls } from "./units.ts";

const HANDLER_TYPES = new Set(["catch_clause", "except_clause", "finally_clause", "rescue", "ensure"]);

/** The declarations around a node. */
interface ReadingScope {
  unit: TestUnit;
  path: string;
  suites: string[];
  /** Those of the suites. */
  marks: TestMark[];
  /** It is inside a function that nothing in the file calls. */
  isIdle: boolean;
}

/** Reads one file into its tests and helpers, with the checks of each. */
class FileReader {
  readonly units: TestUnit[] = [];
  readonly calls: { unit: TestUnit; call: PlainCall }[] = [];
  readonly #dialect: TestDialect;
  readonly #rows: Set<SyntaxNode>;
  readonly #declarations = new Map<SyntaxNode, TestDeclaration>();
  readonly #helperNames = new Set<string>();
  /** How often each name is written. */
  readonly #uses = new Map<string, number>();

  constructor(dialect: TestDialect, nodes: SyntaxNode[]) {
    this.#dialect = dialect;
    const branches: SyntaxNode[] = [];
    for (const node of nodes) {
      if (node.children.length > 0) branches.push(node);
      else if (node.type.endsWith("identifier"))
        this.#uses.set(node.text, (this.#uses.get(node.text) ?? 0) + 1);
    }
    this.#rows = findRows(branches);
    for (const node of branches) {
      const declaration = dialect.declarationAt(node);
      if (declaration) this.#declarations.set(node, declaration);
      if (declaration?.kind === "helper") this.#helperNames.add(declaration.name);
    }
  }

  visit(node: SyntaxNode, outerScope: ReadingScope, outerReach: CodeReach): void {
    const chain = chainAt(node);
    let scope = outerScope;
    let reach = reachInside(node, outerReach);
    if (this.#rows.has(node)) scope.unit.checks.push(plainCheck("row", node.tokens(), node, reach));
    if (node.children.length === 0 && chain.length === 0) return;

    this.#readMarks(node, chain, scope.unit, reach);
    const declaration = this.#declarations.get(node);
    if (declaration) [scope, reach] = this.#enter(node, declaration, scope, reach);
    else this.#readChecks(node, chain, scope.unit, reach);
    const beforeHandlers = reach;
    if (dropsFailures(node)) reach = { ...reach, muted: reach.muted ?? "swallowed" };

    const { checks, marks } = scope.unit;
    const isBlock = BLOCK_TYPE.test(node.type);
    for (const child of node.children) {
      if (!child.isNamed) continue;
      const known = checks.length + marks.length;
      this.visit(child, scope, HANDLER_TYPES.has(child.type) ? beforeHandlers : reach);
      // A `return` that follows a failure or a skip hides nothing.
      const isSilent = checks.length + marks.length === known;
      if (isBlock && (isSilent || unwrapped(child).type.startsWith("return")))
        reach = reachAfter(child, reach);
    }
  }

  #readMarks(node: SyntaxNode, chain: ChainLink[], unit: TestUnit, reach: CodeReach): void {
    if (reach.muted === "unreachable") return;
    for (const mark of this.#dialect.marksAt(node, chain)) {
      const isGuarded = mark.kind === "skip" && reach.conditions > 0;
      unit.marks.push(
        isGuarded ? { ...mark, kind: reach.isElsewhere ? "platform skip" : "conditional skip" } : mark,
      );
    }
  }

  #readChecks(node: SyntaxNode, chain: ChainLink[], unit: TestUnit, reach: CodeReach): void {
    const dialect = this.#dialect;
    if (dialect.failsAt(node, chain)) {
      // Several complaints under one condition are one check.
      const previous = unit.checks.at(-1)?.offset;
      unit.checks.push(...failureChecks(node, dialect, reach).filter(({ offset }) => offset !== previous));
      return;
    }
    const isHelper = chain.length === 1 && this.#helperNames.has(chain[0]?.name ?? "");
    const assertion = isHelper ? null : dialect.assertionAt(node, chain);
    const call = assertion ? null : plainCallAt(node, chain, dialect, reach);
    if (assertion) unit.checks.push(...assertionChecks(assertion, node, dialect, reach));
    if (call) this.calls.push({ unit, call });
  }

  /** A decorator, an export or a class puts a function to use without naming it again. */
  #isIdle(node: SyntaxNode, { kind, name }: TestDeclaration): boolean {
    const isHandedOn = [node, node.parent, node.parent?.parent].some((each) =>
      /^(decorated_definition|export_statement|class_definition|class_body|class)$/.test(each?.type ?? ""),
    );
    return kind === "helper" && this.#uses.get(name) === 1 && !isHandedOn;
  }

  #enter(
    node: SyntaxNode,
    declaration: TestDeclaration,
    around: ReadingScope,
    outerReach: CodeReach,
  ): [ReadingScope, CodeReach] {
    const { kind, name, body, marks = [], rows = [], assertions = [] } = declaration;
    const isIdle = this.#isIdle(node, declaration);
    const scope = { ...around, isIdle: around.isIdle || isIdle };
    const unreachable: CodeReach = { ...outerReach, muted: "unreachable" };
    // A function inside a test is a part of that test.
    if (kind === "helper" && around.unit.kind !== "file") return [scope, isIdle ? unreachable : outerReach];

    if (kind === "suite") {
      scope.suites = [...around.suites, name];
      scope.marks = [...around.marks, ...marks];
      if (!body) around.unit.marks.push(...marks);
    } else {
      scope.unit = declaredUnit(node, declaration, around);
      this.units.push(scope.unit);
    }
    const reach =
      kind === "helper" ? { muted: null, conditions: 0 } : around.isIdle ? unreachable : outerReach;
    scope.unit.checks.push(
      ...rows.map(({ offset, text, tokens }) => plainCheck("row", tokens, { start: offset, text }, reach)),
      ...assertions.flatMap((each) => assertionChecks(each.assertion, each.node, this.#dialect, reach)),
    );
    return [scope, reach];
  }
}

/** The units of a file, beginning with the one for the file itself. `parts` are the nodes that hold test code. */
export function readUnits(path: string, dialect: TestDialect, parts: SyntaxNode[]): TestUnit[] {
  const nodes: SyntaxNode[] = [];
  for (const part of parts) part.descendants(nodes);
  const reader = new FileReader(dialect, nodes);
  const unit = fileUnit(path);
  for (const part of parts)
    reader.visit(part, { unit, path, suites: [], marks: [], isIdle: false }, { muted: null, conditions: 0 });
  resolveCalls(reader.units, reader.calls);
  markShadowed(reader.units);
  return [unit, ...reader.units];
}
