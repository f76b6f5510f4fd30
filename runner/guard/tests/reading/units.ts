import type { TestDeclaration } from "../languages/dialect.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import type { PlainCall } from "./checks.ts";
import { statementsOf } from "./flow.ts";
import type { TestMark, TestUnit } from "./outline.ts";

const IDLE_STATEMENT =
  /^(pass|\.\.\.|return( None| nil)?;?|nil|true|Ok\(\(\)\)|(t\.(Parallel|Helper|Logf?)|console\.log|print|done)\(.*|;?)$/;

export function fileUnit(path: string): TestUnit {
  return {
    kind: "file",
    path,
    name: "",
    suites: [],
    start: 0,
    heading: "",
    tokens: [],
    marks: [],
    checks: [],
    isEmpty: false,
  };
}

/** The unit of a test or a helper, still without its checks. */
export function declaredUnit(
  node: SyntaxNode,
  declaration: TestDeclaration,
  around: Pick<TestUnit, "path" | "suites" | "marks">,
): TestUnit {
  const { name, body, marks = [], rows = [] } = declaration;
  const [tokens, title] = [node.tokens(), `"${name.replace(/\s+/g, " ")}`];
  const at = tokens.findIndex((token) => token === name || token === title);
  if (at !== -1) tokens.splice(at, 1);
  const isTest = declaration.kind === "test";
  return {
    kind: isTest ? "test" : "helper",
    path: around.path,
    name,
    suites: around.suites,
    start: node.start,
    heading: node.text.split("\n", 20).find((line) => line.includes(name)) ?? name,
    tokens: tokens.concat(rows.flatMap((row) => row.tokens)),
    marks: isTest ? [...around.marks, ...marks] : [...marks],
    checks: [],
    isEmpty: statementsOf(body).every(
      (statement) => IDLE_STATEMENT.test(statement.text) || statement.named[0]?.type === "string",
    ),
  };
}

/** A call of a helper counts as a check if the helper makes one, and brings the helper's skips along. */
export function resolveCalls(units: TestUnit[], calls: { unit: TestUnit; call: PlainCall }[]): void {
  const helpers = new Map(units.filter(({ kind }) => kind === "helper").map((unit) => [unit.name, unit]));
  const skips = new Map<string, TestMark[]>([...helpers].map(([name, { marks }]) => [name, [...marks]]));
  for (const { unit, call } of calls)
    if (unit.name !== call.name) unit.marks.push(...(skips.get(call.name) ?? []));

  const checks = ({ name, isChecker }: PlainCall): boolean =>
    isChecker || Boolean(helpers.get(name)?.checks.some(({ kind }) => kind !== "row"));
  // A helper may check only by calling another, so this repeats until no more calls are found to count.
  const open = new Set(calls);
  for (let before = -1; before !== open.size; ) {
    before = open.size;
    for (const each of open)
      if (checks(each.call) && open.delete(each)) each.unit.checks.push(each.call.check);
  }
}

/** In Python and Ruby, a later function of the same name takes the place of the earlier one. */
export function markShadowed(units: TestUnit[]): void {
  const latest = new Map<string, TestUnit>();
  for (const unit of units.filter(
    ({ kind, heading }) => kind === "test" && /^\s*(async )?def /.test(heading),
  )) {
    const id = [...unit.suites, unit.name].join("\n");
    latest.get(id)?.marks.push({ kind: "redefinition", offset: unit.start, text: unit.name });
    latest.set(id, unit);
  }
}
