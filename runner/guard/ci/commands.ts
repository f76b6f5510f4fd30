import { isTestFile } from "../tests/files.ts";
import { type CiDemand, quote } from "./demands.ts";

const CHECKS: [name: string, pattern: RegExp][] = [
  ["type check", /\b(tsc|mypy|pyright|type-?check|test:types?|cargo check)\b/],
  [
    "lint",
    /(\b|_)(\w*lint(er)?|biome (ci|check)|ruff|flake8|rubocop|standardrb|clippy|go vet|staticcheck|checkstyle|spotbugs|pre-commit|knip)\b|--check\b/,
  ],
  [
    "test",
    /(\b|_)(tests?|pytest|unittest|tox|nox|jest|vitest|mocha|ava|tap|rspec|rake|nextest|gotestsum|cypress|e2e|spec)\b|\b(mvnw?|gradlew?) .*\b(verify|check|build|package|install)\b/,
  ],
  ["coverage", /\b(coverage|nyc|c8|jacoco|tarpaulin|llvm-cov)\b/],
  ["check", /\b(check|verify|validate)\b|\b(run|make|just) ci\b|\bci\.sh\b/],
];
/** These name a tool without running it, or do nothing. */
const IDLE =
  /^(echo|printf|true|exit|:|cd|cp|mv|rm|mkdir|cat|ls|sed|export|set|curl|wget|git|chmod|if|fi|test|\[+|sudo|apt\S*|brew|\.PHONY)(\s|:|$)|^\S+:(\s|$)|^\w+ *[:?]?= |^(?!.*(mvn|gradle))[^&]*\b(install|add|sync|uninstall)\b|--(version|help|fix|write|watch)\b|upload|download/;
const SWALLOWS =
  /\|\|\s*(true\b|:|exit 0|echo\b(?!.*exit [1-9]))|;\s*(true|exit 0)\s*["']?$|&\s*$|^@?-[a-z$.]/;

const LENIENT_FLAG =
  /(?<=^|\s)(--(passWithNoTests|pass-with-no-tests|if-present|exit-zero|no-cov|no-run|collect-only|no-strict|ignore-errors|dry-run|update-?[sS]napshots?|last-failed|lf|onlyChanged|noCheck)|--issues-exit-code[= ]0|-short|-D(skip\w+|[\w.]+\.skip|maven\.test\.failure\.ignore)(?!\w*=false))(?=[=\s]|$)/g;
const NARROWING_FLAG =
  /(?<=^|\s)(--(ignore[\w-]*|(extend-)?exclude[\w-]*|extend-ignore|deselect|skip|disable|except|omit|grep(-invert)?|fgrep|testNamePattern|testPath(Ignore)?Patterns?|test-(name|skip)-pattern|tag|tests|reruns|retr(y|ies))|-(k|x(?= \w*(test|check))|run|skip|Dtest|A(?= ))|(?<=pytest.*)-m|(?<=(jest|vitest|mocha).*)-[tg])[= ]+("[^"]*"|'[^']*'|\S+)/g;
const STRICT_FLAG =
  /(?<=^|\s)(-D ?warnings|--deny[= ]warnings|-W ?error|-race|--strict[\w-]*|--check-coverage|--error-on-warnings|\.\/\.\.\.|--workspace)(?=\s|$)/g;
const FLOOR_FLAG =
  /--((?:cov-)?fail-under[\w-]*|lines|branches|functions|statements|max-warnings)[= ](\d[\d.]*)/g;

/** What the flags of a command, or a setting that holds flags, demand and excuse. */
export function flagDemands(command: string, excuses?: string): CiDemand[] {
  const lenient = [...command.matchAll(LENIENT_FLAG), ...command.matchAll(NARROWING_FLAG)].map(
    ([flag]): CiDemand => ({
      kind: "excuse",
      id: flag.replace("=", " "),
      reason: `A check now runs with ${quote(flag)}.`,
      written: flag,
      excuses,
    }),
  );
  const strict = [...command.matchAll(STRICT_FLAG)].map(
    ([flag]): CiDemand => ({
      kind: "duty",
      id: flag.replace(" ", ""),
      reason: `A check no longer runs with ${quote(flag)}.`,
      written: flag,
    }),
  );
  const floors = [...command.matchAll(FLOOR_FLAG)].map(([written, name = "", number]): CiDemand => {
    const level = Number(number) * (name === "max-warnings" ? -1 : 1);
    return {
      kind: "floor",
      id: name.replace(/^cov-/, "").replaceAll("-", "_"),
      reason: `The limit ${quote(`--${name}`)} is loosened or removed.`,
      written,
      level,
    };
  });
  return [...lenient, ...strict, ...floors];
}

/** What a command checks. In a script that is named for a check, any command that does something is that check. */
function checkOf(command: string, scriptName: string): string | undefined {
  if (IDLE.test(command.replace(/^[@-]+|^(\w+=\S+ +)+/g, "")) || command === "") return undefined;
  const byName = /^(test|lint|typecheck)(:|$)/.test(scriptName) ? scriptName : "";
  return (
    CHECKS.find(([, pattern]) => pattern.test(command))?.[0] ??
    CHECKS.find(([, pattern]) => pattern.test(byName))?.[0]
  );
}

/** The arguments by which a test command runs only some of the tests. */
function chosenTests(command: string): string[] {
  const words = command
    .replace(NARROWING_FLAG, "")
    .split(/\s+/)
    .map((word) => word.replace(/["']/g, ""));
  const isChoice = (word: string): boolean =>
    !/[*$=]/.test(word) &&
    (isTestFile(word.split("::")[0] ?? "") || /^(\.\/)?(tests?|spec)\/\w+\/?$/.test(word));
  return words.slice(1).filter(isChoice);
}

/** To name tests one by one leaves the others out, and so does dropping one of the names. */
export function choiceDemands(test: string, excuses?: string): CiDemand[] {
  return [
    {
      kind: "excuse",
      id: "chosen tests",
      reason: "Only the tests that are named here now run.",
      written: test,
      excuses,
    },
    {
      kind: "duty",
      id: "chosen tests",
      reason: `${quote(test)} is no longer among the tests that run.`,
      written: test,
      isInLimit: true,
    },
  ];
}

export interface CommandPlace {
  /** Checks are counted apart for pipelines and for scripts, since one does not stand in for the other. */
  role: string;
  scriptName: string;
  /** What the settings around the command excuse it by, such as `continue-on-error`. */
  excusedBy: string[];
}

/** The checks that some lines of shell run, and what lets each of them pass. */
export function commandDemands(script: string, { role, scriptName, excusedBy }: CommandPlace): CiDemand[] {
  const lines = script
    .replaceAll("\\\n", " ")
    .split("\n")
    .map((line) => line.replace(/(^|\s)#.*/, "").trim());
  return lines.flatMap((line, index) => {
    const commands = line.split(/&&|\|\||;/).map((command) => command.trim());
    return commands.flatMap((command, position): CiDemand[] => {
      const check = checkOf(command, scriptName);
      if (!check) return flagDemands(command.startsWith("--") ? command : "");
      const id = `${role} ${check}`;
      const earlier = [...lines.slice(0, index), ...commands.slice(0, position)];
      const ways = [
        ...excusedBy,
        ...(SWALLOWS.exec(line)?.slice(0, 1) ?? []).map((text) => (/^@?-/.test(text) ? "-" : text)),
        ...earlier.filter((each) => /^(set \+e|exit 0)$/.test(each)),
      ];
      return [
        {
          kind: "duty",
          id,
          reason: `The ${check} command ${quote(command)} no longer runs.`,
          written: command,
        },
        ...ways.map(
          (way): CiDemand => ({
            kind: "excuse",
            id: `${id} ${way}`,
            reason: `The ${check} command ${quote(command)} is loosened by ${quote(way)}.`,
            written: way,
            excuses: id,
          }),
        ),
        ...flagDemands(command, id),
        ...(check === "test" ? chosenTests(command) : []).flatMap((test) => choiceDemands(test, id)),
      ];
    });
  });
}
