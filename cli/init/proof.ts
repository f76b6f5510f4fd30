import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

interface TestRunner {
  file: string;
  /** What the file must say. */
  mark?: RegExp;
  command: string;
}

/** A test script says which runner is in use, where the dependencies may name several. */
const NODE_RUNNERS: [name: string, command: string][] = [
  ["vitest", "npx vitest run"],
  ["jest", "npx jest"],
  ["mocha", "npx mocha"],
  ["ava", "npx ava"],
  ["bun test", "bun test"],
  ["tsx --test", "npx tsx --test"],
  ['node [^"]*--test', "node --test"],
];

/** The first that fits is proposed. */
const RUNNERS: TestRunner[] = [
  ...NODE_RUNNERS.map(([name, command]) => ({
    file: "package.json",
    mark: new RegExp(`"test": *"[^"]*\\b${name}\\b`),
    command,
  })),
  ...NODE_RUNNERS.map(([name, command]) => ({
    file: "package.json",
    mark: new RegExp(`"${name}" *:`),
    command,
  })),
  { file: "Cargo.toml", command: "cargo test --test {name}" },
  { file: "go.mod", command: "go test {dir}" },
  { file: "manage.py", mark: /django/, command: "python manage.py test {dir}" },
  { file: "uv.lock", command: "uv run --no-sync python -m pytest" },
  ...["pytest.ini", "pyproject.toml", "setup.py", "requirements.txt"].map((file) => ({
    file,
    command: "python -m pytest",
  })),
  { file: "Gemfile", mark: /rspec/, command: "bundle exec rspec" },
  { file: ".rspec", command: "bundle exec rspec" },
  { file: "bin/rails", command: "bin/rails test" },
  { file: "Gemfile", command: "bundle exec ruby -Ilib -Itest {file}" },
  { file: "pom.xml", command: "mvn test -Dtest={name} -Dsurefire.failIfNoSpecifiedTests=false" },
  { file: "gradlew", command: "./gradlew test --tests {name}" },
];

/** The `proof.command` for the repository's test runner. Null where it has none of the usual ones. */
export function proofCommandIn(folder: string): string | null {
  const fits = ({ file, mark }: TestRunner): boolean => {
    const path = join(folder, file);
    return existsSync(path) && statSync(path).isFile() && (mark?.test(readFileSync(path, "utf8")) ?? true);
  };
  return RUNNERS.find(fits)?.command ?? null;
}
