export type SettingsFormat =
  "yaml" | "json" | "toml" | "ini" | "xml" | "javascript" | "code" | "shell" | "patterns";

/** A file that says what is checked, and how strictly. */
export interface CiFile {
  /** A pipeline says when checks run, a script says how, and settings tune one tool. */
  role: "pipeline" | "script" | "settings";
  format: SettingsFormat;
  /** In a file that has other jobs too, the keys that matter. It is tried on a setting's keys, joined with dots. */
  only?: RegExp;
}

const PYTHON_TOOLS =
  /^(tool[.:])?(pytest|coverage|ruff|mypy|pyright|flake8|pylint|pycodestyle|tox|testenv)\b/;

const FILES: [path: RegExp, role: CiFile["role"], only?: RegExp][] = [
  [/^\.\w+\/workflows\/[^/]+\.ya?ml$|^\.\w+\/actions\/.*action\.ya?ml$/, "pipeline"],
  [/^\.(gitlab\/ci|circleci|buildkite|woodpecker|azure-pipelines)\/.*\.ya?ml$/, "pipeline"],
  [
    /(^|[/.])(gitlab-ci|travis|drone|woodpecker|cirrus|appveyor|azure-pipelines|bitbucket-pipelines)\.ya?ml$/,
    "pipeline",
  ],
  [/(^|\/)Jenkinsfile$/, "pipeline"],
  [
    /(^|\/)(\.pre-commit-config\.yaml|\.?lefthook\.ya?ml|Taskfile\.ya?ml|(GNUm|M|m)akefile|[jJ]ustfile|noxfile\.py)$|^\.husky\/[\w-]+$/,
    "script",
  ],
  [/^(\.?ci|scripts?|bin)\/(run[-_])?(tests?|lint|check|ci|coverage)([-_]\w+)?(\.sh)?$/, "script"],
  [/(^|\/)package\.json$/, "script", /^(scripts|jest|nyc|c8|ava|mocha|tap|xo|eslintConfig|eslintIgnore)\b/],
  [/(^|\/)(pyproject\.toml|setup\.cfg)$/, "script", PYTHON_TOOLS],
  [/(^|\/)tox\.ini$/, "script"],
  [
    /(^|\/)(jest|vitest|playwright|cypress|ava|nyc|karma|eslint|stylelint)\.(conf(ig)?|workspace)\.(\w+\.)?([cm]?[jt]s|json)$/,
    "settings",
  ],
  [/(^|\/)vite\.config\.[cm]?[jt]s$/, "settings", /(^|\.)test\./],
  [
    /(^|\/)\.(eslint|mocha|nyc|c8|oxlint|stylelint)rc(\.\w+)?$|(^|\/)(biome\.jsonc?|\.eslintignore)$/,
    "settings",
  ],
  [
    /(^|\/)[jt]sconfig(\.[\w-]+)?\.json$/,
    "settings",
    /^(compilerOptions\.(strict|no[A-Z]|checkJs|exactOptional)|exclude)/,
  ],
  [
    /(^|\/)(\.?(pytest|mypy)\.ini|\.coveragerc|\.flake8|\.?pylintrc|\.?ruff\.toml|pyrightconfig\.json)$/,
    "settings",
  ],
  [/(^|\/)conftest\.py$/, "settings", /collect_ignore|pytest_ignore_collect/],
  [
    /(^|\/)(\.?codecov\.ya?ml|\.golangci\.(ya?ml|toml|json)|\.rubocop(_todo)?\.yml|\.rspec|sonar-project\.properties|nextest\.toml)$/,
    "settings",
  ],
  [/(^|\/)Cargo\.toml$/, "settings", /(^|\.)(lints\.|(auto|doc)?tests?$)/],
  [
    /(^|\/)pom\.xml$/,
    "settings",
    /surefire|failsafe|jacoco|checkstyle|spotbugs|pmd|properties\.(.*skip|.*fail)/i,
  ],
  [
    /(^|\/)(build\.gradle(\.kts)?|gradle\.properties)$/,
    "settings",
    /(^|\.)(test|\w*Test|jacoco\w*|checkstyle\w*|spotbugs\w*|pmd|lint|ignoreFailures|skipTests)(\.|$)/,
  ],
  [
    /(^|\/)(\.simplecov|Rakefile|(spec|test|rails)_helper\.rb)$/,
    "settings",
    /minimum_coverage|add_filter|filter_run_excluding|exclude/,
  ],
];

const FORMATS: [path: RegExp, format: SettingsFormat][] = [
  [/\.ya?ml$/, "yaml"],
  [/\.jsonc?$|\.(eslint|nyc|c8|stylelint)rc$/, "json"],
  [/\.toml$/, "toml"],
  [/\.(ini|cfg|properties)$|(coveragerc|flake8|pylintrc)$/, "ini"],
  [/\.xml$/, "xml"],
  [/\.[cm]?[jt]s$/, "javascript"],
  [/ignore$/, "patterns"],
  [/\.(rb|gradle|kts|simplecov)$|Rakefile$|conftest\.py$/, "code"],
];

/** The files of other projects, which this one only holds. */
const FOREIGN = /(^|\/)(node_modules|vendor|fixtures?|__fixtures__|testdata|examples?)\//;

export function ciFileAt(path: string): CiFile | null {
  const [, role, only] = FILES.find(([pattern]) => pattern.test(path)) ?? [];
  if (!role || FOREIGN.test(path)) return null;
  return { role, only, format: FORMATS.find(([pattern]) => pattern.test(path))?.[1] ?? "shell" };
}
