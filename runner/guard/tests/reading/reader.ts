import type { TestDeclaration, TestDialect } from "../languages/dialect.ts";
import { CALL_TYPE, type ChainLink, chainOf } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { keyOf } from "../syntax/tokens.ts";
import {
  BLOCK_TYPE,
  conditionFor,
  dropsFailures,
  type Reach,
  reachAfter,
  reachInside,
  statementsOf,
  unwrapped,
} from "./flow.ts";
import { claimsOf, claimsOfCondition } from "./matchers.ts";
import type { TestCheck, TestClaim, TestMark, TestUnit } from "./outline.ts";
import { STRENGTH } from "./strength.ts";
import { findRows } from "./tables.ts";

/** By its name, a function that checks something, although it is defined in another file. */
const CHECKER =
  /^(?!(expect|assertThat|verify)$)_?(assert|check|verify|expect|run_?test|test)([A-Z_\d!]|$)|^(it_behaves_like|it_should_behave_like|include_examples)$/;
const IDLE_STATEMENT =
  /^(pass|\.\.\.|return( None| nil)?|nil|true|Ok \( \( \) \)|(t \. (Parallel|Helper|Logf?)|console \. log|print|done) .*|"[^ ]*|)$/;

/** Where the reader is. */
interface ReadingPlace extends Reach {
  unit: TestUnit;
  suites: string[];
  /** Those of the suites around. */
  marks: TestMark[];
  /** It is inside a function that nothing in the file calls. */
  isInIdleFunction: boolean;
}

/** A call that is a statement of its own. It counts as a check if the function turns out to make checks. */
interface PlainCall {
  unit: TestUnit;
  name: string;
  isChecker: boolean;
  check: TestCheck;
}

/** The chain of a node that is a whole call or a statement of names, such as `expect(done).to.be.true` or `skip`. */
function chainAt(node: SyntaxNode): ChainLink[] {
  const isPart =
    /^(function|object|operand|receiver)$/.test(node.field ?? "") ||
    (node.field === "value" && node.parent?.type === "field_expression");
  if (CALL_TYPE.test(node.type)) return isPart ? [] : chainOf(node);
  return /^(member_expression|identifier)$/.test(node.type) && isStatement(node) ? chainOf(node) : [];
}

function isStatement({ parent, field }: SyntaxNode): boolean {
  if (!parent) return false;
  if (/^(await|await_expression|try_expression|return_statement)$/.test(parent.type))
    return isStatement(parent) || parent.type === "return_statement";
  return parent.type === "expression_statement" || BLOCK_TYPE.test(parent.type) || field === "body";
}

function plainClaim(tokens: string[]): TestClaim {
  return { key: keyOf(tokens), operands: tokens, expected: [], strength: STRENGTH.exact, tolerance: null };
}

/** Reads one file into its tests and helpers, with the checks of each. */
class FileReader {
  readonly units: TestUnit[] = [];
  readonly #calls: PlainCall[] = [];
  readonly #path: string;
  readonly #dialect: TestDialect;
  readonly #rows: Set<SyntaxNode>;
  readonly #declarations = new Map<SyntaxNode, TestDeclaration>();
  readonly #helperNames = new Set<string>();
  readonly #uses = new Map<string, number>();

  constructor(path: string, dialect: TestDialect, parts: SyntaxNode[]) {
    this.#path = path;
    this.#dialect = dialect;
    const nodes = parts.flatMap((part) => part.descendants());
    this.#rows = findRows(nodes);
    for (const node of nodes) {
      const declaration = node.children.length > 0 && dialect.declarationAt(node);
      if (declaration) this.#declarations.set(node, declaration);
      if (declaration && declaration.kind === "helper") this.#helperNames.add(declaration.name);
    }
    for (const { type, text } of nodes.filter((node) => node.children.length === 0))
      if (type.endsWith("identifier")) this.#uses.set(text, (this.#uses.get(text) ?? 0) + 1);

    const unit = this.#addUnit({
      kind: "file",
      name: "",
      suites: [],
      start: 0,
      heading: "",
      tokens: [],
      marks: [],
      isEmpty: false,
    });
    for (const part of parts)
      this.#visit(part, { unit, suites: [], marks: [], muted: null, conditions: 0, isInIdleFunction: false });
    this.#resolveCalls();
    this.#markShadowed();
  }

  #addUnit(unit: Omit<TestUnit, "path" | "checks">): TestUnit {
    const added = { ...unit, path: this.#path, checks: [] };
    this.units.push(added);
    return added;
  }

  #checkOf(
    kind: TestCheck["kind"],
    claim: TestClaim,
    { start, text }: Pick<SyntaxNode, "start" | "text">,
    { muted, conditions }: Reach,
  ): TestCheck {
    return { ...claim, kind, muted, conditions, offset: start, text };
  }

  #visit(node: SyntaxNode, around: ReadingPlace): void {
    let place = { ...around, ...reachInside(node, around) };
    if (this.#rows.has(node))
      place.unit.checks.push(this.#checkOf("row", plainClaim(node.tokens()), node, place));
    const chain = chainAt(node);
    for (const mark of this.#dialect.marksAt(node, chain)) {
      const isGuarded = mark.kind === "skip" && place.conditions > 0;
      const kind = isGuarded ? (place.isElsewhere ? "platform skip" : "conditional skip") : mark.kind;
      if (place.muted !== "unreachable") place.unit.marks.push({ ...mark, kind });
    }
    const declaration = this.#declarations.get(node);
    if (declaration) place = this.#enter(node, declaration, place);
    else this.#readChecks(node, chain, place);
    if (dropsFailures(node)) place = { ...place, muted: place.muted ?? "swallowed" };

    const isBlock = BLOCK_TYPE.test(node.type);
    for (const child of node.children) {
      if (!child.isNamed) continue;
      const { checks, marks } = place.unit;
      const known = checks.length + marks.length;
      const isHandler = /^(catch_clause|except_clause|finally_clause|rescue|ensure)$/.test(child.type);
      this.#visit(child, isHandler ? around : place);
      // A `return` that follows a failure or a skip hides nothing.
      const isSilent = checks.length + marks.length === known;
      if (isBlock && (isSilent || /^return/.test(unwrapped(child).type)))
        place = { ...place, ...reachAfter(child, place) };
    }
  }

  #enter(node: SyntaxNode, declaration: TestDeclaration, around: ReadingPlace): ReadingPlace {
    const { kind, name, body, marks = [], rows = [], assertions = [] } = declaration;
    const isIdle =
      kind === "helper" &&
      this.#uses.get(name) === 1 &&
      !/^@/.test(node.text) &&
      !/^export/.test(node.parent?.text ?? "") &&
      !/^export/.test(node.parent?.parent?.text ?? "");
    let place = { ...around, isInIdleFunction: around.isInIdleFunction || isIdle };
    if (kind === "suite") {
      place = { ...place, suites: [...around.suites, name], marks: [...around.marks, ...marks] };
      if (!body) around.unit.marks.push(...marks);
    } else if (kind === "helper" && around.unit.kind !== "file") {
      // A function inside a test is a part of that test.
      return isIdle ? { ...place, muted: "unreachable" } : place;
    } else {
      const all = node.tokens();
      const at = all.findIndex((token) => token === name || token === `"${name.replace(/\s+/g, " ")}`);
      const tokens = [...(at === -1 ? all : all.toSpliced(at, 1)), ...rows.flatMap((row) => row.tokens)];
      const isEmpty = statementsOf(body).every((statement) =>
        IDLE_STATEMENT.test(
          statement
            .tokens()
            .map((token) => token.replaceAll(" ", ""))
            .join(" "),
        ),
      );
      const { start, text } = node;
      const heading = text.split("\n", 20).find((line) => line.includes(name)) ?? name;
      const inherited = kind === "test" ? around.marks : [];
      const unit = this.#addUnit({
        kind,
        name,
        suites: around.suites,
        start,
        heading,
        tokens,
        marks: [...inherited, ...marks],
        isEmpty,
      });
      const isDead = kind === "test" && around.isInIdleFunction;
      place =
        kind === "test"
          ? { ...place, unit, muted: isDead ? "unreachable" : place.muted }
          : { ...place, unit, muted: null, conditions: 0 };
    }
    for (const { offset, text, tokens } of rows)
      place.unit.checks.push(this.#checkOf("row", plainClaim(tokens), { start: offset, text }, place));
    for (const { node: source, assertion } of assertions)
      place.unit.checks.push(
        ...claimsOf(assertion, true).map((claim) => this.#checkOf("assertion", claim, source, place)),
      );
    return place;
  }

  #readChecks(node: SyntaxNode, chain: ChainLink[], place: ReadingPlace): void {
    const { unit } = place;
    if (this.#dialect.failsAt(node, chain)) {
      unit.checks.push(...this.#failureChecks(node, place));
      return;
    }
    const isHelper = chain.length === 1 && this.#helperNames.has(chain[0]?.name ?? "");
    const assertion = isHelper ? null : this.#dialect.assertionAt(node, chain);
    if (assertion) {
      const isUnawaited =
        assertion.names.some((name) => /^(resolves|rejects)$/.test(name)) &&
        node.parent?.type === "expression_statement";
      const reach = isUnawaited ? { ...place, muted: place.muted ?? ("unawaited" as const) } : place;
      unit.checks.push(
        ...claimsOf(assertion, this.#dialect.isTyped).map((claim) =>
          this.#checkOf("assertion", claim, node, reach),
        ),
      );
      return;
    }
    const macro = node.type === "macro_invocation" ? node.child("macro")?.text : undefined;
    const last = chain.at(-1);
    const name = macro ?? last?.name;
    if (!name || !isStatement(node)) return;
    const isOwn =
      chain.length <= 1 ||
      (chain.length === 2 && /^(self|this|s|suite|utils?|helpers?)$/.test(chain[0]?.name ?? ""));
    // Go hands a helper the test, by which it can fail.
    const isChecker = (isOwn && CHECKER.test(name)) || (this.#dialect.isTyped && last?.args[0]?.text === "t");
    if (isOwn || isChecker)
      this.#calls.push({
        unit,
        name,
        isChecker,
        check: this.#checkOf("call", plainClaim(node.tokens()), node, place),
      });
  }

  /** `if got != want { t.Error() }` asserts the opposite of its condition. */
  #failureChecks(node: SyntaxNode, place: ReadingPlace): TestCheck[] {
    let branch = node;
    while (
      !conditionFor(branch) &&
      branch.parent &&
      (BLOCK_TYPE.test(branch.parent.type) || /^(expression_statement|else_clause)$/.test(branch.parent.type))
    )
      branch = branch.parent;
    const condition = conditionFor(branch);
    const statement = branch.parent;
    if (!condition || !statement) {
      // An error that a stand-in throws on purpose is no check.
      const isThrown = /^(throw|raise)\b/.test(node.text) && !node.text.includes("Assertion");
      return isThrown
        ? []
        : [this.#checkOf("assertion", { ...plainClaim(["fail"]), strength: STRENGTH.truthy }, node, place)];
    }
    const bare = this.#dialect.isTyped ? STRENGTH.exact : STRENGTH.truthy;
    const prelude = statement.child("initializer")?.tokens() ?? [];
    const head = { start: statement.start, text: `if ${statement.child("condition")?.text}` };
    const reach = { ...place, conditions: Math.max(0, place.conditions - 1) };
    const known = new Set(
      place.unit.checks.filter(({ offset }) => offset === head.start).map(({ key }) => key),
    );
    return claimsOfCondition(condition.tokens, condition.runsWhen, bare)
      .map((claim) => ({
        ...claim,
        key: claim.key + keyOf(prelude),
        operands: [...prelude, ...claim.operands],
      }))
      .filter(({ key }) => !known.has(key))
      .map((claim) => this.#checkOf("assertion", claim, head, reach));
  }

  /** A call of a helper counts as a check if the helper makes one, and brings the helper's skips along. */
  #resolveCalls(): void {
    const helpers = new Map(
      this.units.filter(({ kind }) => kind === "helper").map((unit) => [unit.name, unit]),
    );
    const ownMarks = new Map([...helpers].map(([name, { marks }]) => [name, [...marks]]));
    for (const { unit, name } of this.#calls)
      unit.marks.push(...(unit.name === name ? [] : (ownMarks.get(name) ?? [])));
    for (let open = this.#calls, count = -1; count !== open.length; ) {
      count = open.length;
      const checking = new Set(
        open.filter(
          ({ name, isChecker }) => isChecker || helpers.get(name)?.checks.some(({ kind }) => kind !== "row"),
        ),
      );
      for (const { unit, check } of checking) unit.checks.push(check);
      open = open.filter((call) => !checking.has(call));
    }
  }

  /** In Python and Ruby, a later function of the same name takes the place of the earlier one. */
  #markShadowed(): void {
    const latest = new Map<string, TestUnit>();
    for (const unit of this.units.filter(({ kind, tokens }) => kind === "test" && tokens.includes("def"))) {
      const id = [...unit.suites, unit.name].join("\n");
      if (/^test/.test(unit.name) && !unit.name.includes(" "))
        latest.get(id)?.marks.push({ kind: "redefinition", offset: unit.start, text: unit.name });
      latest.set(id, unit);
    }
  }
}

/** The units of a file, beginning with the one for the file itself. `parts` are the nodes that hold test code. */
export function readUnits(path: string, dialect: TestDialect, parts: SyntaxNode[]): TestUnit[] {
  return new FileReader(path, dialect, parts).units;
}
