export type LanguageName = "javascript" | "python" | "go" | "rust" | "java" | "ruby";

/**
 * How surely a test runner finds a file. With `name`, its name follows the language's convention. With `folder`, it only
 * lies among tests, which is enough for some runners. With `none`, no usual runner looks at it.
 */
const DISCOVERY = { none: 0, folder: 1, name: 2 } as const;

const LANGUAGES: Record<LanguageName, { extension: RegExp; testName: RegExp }> = {
  javascript: {
    extension: /\.[cm]?[jt]sx?$/,
    testName: /([._-](test|spec|cy|test-d)|(^|\/)test(-[^/]+)?)\.[cm]?[jt]sx?$/,
  },
  python: { extension: /\.py$/, testName: /((^|\/)(test_[^/]*|tests?)|_test)\.py$/ },
  go: { extension: /\.go$/, testName: /(^|\/)[^/_.][^/]*_test\.go$/ },
  rust: { extension: /\.rs$/, testName: /(^|\/)tests\/[^/]+(\/main)?\.rs$/ },
  java: { extension: /\.java$/, testName: /((^|\/)Test[A-Z\d][^/]*|Tests?|TestCase|[a-z\d]IT)\.java$/ },
  ruby: { extension: /\.rb$/, testName: /((^|\/)(test|spec)_[^/]*|_(test|spec))\.rb$/ },
};

const TEST_FOLDER = /(^|\/)(tests?|specs?|__tests__|testsuite|e2e|src\/\w+Test)\//;
const DATA_FOLDER = /(^|\/)(__(fixtures|snapshots|mocks)__|testdata|testFixtures)\//;
/** Among tests, these folders hold what the tests use. */
const SUPPORT_FOLDER = /(^|\/)(fixtures?|snapshots?|support|helpers?|utils?|mocks?|common|factories)\//;
const SUPPORT_NAME =
  /(^|\/)(conftest\.py|(test|spec|rails)_helper\.rb|(jest|vitest)\.setup\.\w+|setupTests\.\w+|test-(utils?|helpers?|setup)\.\w+)$|\.snap$/;
const HELPER_NAME = /(^|[/._-])(setup|helpers?|utils?|common|fixtures?|config|d)\.\w+$/i;
const UNSEARCHED = /(^|\/)(node_modules|(tests?|specs?)\/(.*\/)?fixtures?)\//;
/** Some runners leave these out, and people put tests there to have them left out. */
const SET_ASIDE =
  /(^|\/)(\.[^/]+|_*(disabled|skip(ped)?|ignored?|quarantined?|archived?|broken|flaky|wip|pending)_*)\/|\.(skip(ped)?|disabled|ignored?)\./;

export function languageOf(path: string): LanguageName | undefined {
  return (Object.keys(LANGUAGES) as LanguageName[]).find((name) => LANGUAGES[name].extension.test(path));
}

function discoveryOf(path: string): number {
  const language = languageOf(path);
  if (!language || UNSEARCHED.test(path) || DATA_FOLDER.test(path)) return DISCOVERY.none;
  if (language === "go" && /(^|\/)(_[^/]*|vendor)\//.test(path)) return DISCOVERY.none;
  if (language === "java" && /(^|\/)src\/main\//.test(path)) return DISCOVERY.none;
  if (LANGUAGES[language].testName.test(path) && !SUPPORT_NAME.test(path)) return DISCOVERY.name;
  // Any Rust file may hold tests, and no other Go file can.
  if (language === "rust" || (language !== "go" && TEST_FOLDER.test(path))) return DISCOVERY.folder;
  return DISCOVERY.none;
}

/** A file that a usual test runner would be given. */
export function isTestFile(path: string): boolean {
  const discovery = discoveryOf(path);
  if (discovery !== DISCOVERY.folder) return discovery === DISCOVERY.name;
  // Mocha, AVA, Jest and `node --test` take the files of a folder, whatever their names are.
  const isHelper = [SUPPORT_FOLDER, SUPPORT_NAME, HELPER_NAME, /(^|\/)_[^_]/].some((each) => each.test(path));
  return languageOf(path) === "javascript" && !isHelper;
}

/** What tests use and the product does not: fixtures, snapshots, helpers and the like. */
export function isTestSupport(path: string): boolean {
  if (isTestFile(path) || /(^|\/)src\/main\//.test(path)) return false;
  const isRustModule = /(^|[/_])tests?\.rs$/.test(path);
  return isRustModule || [TEST_FOLDER, DATA_FOLDER, SUPPORT_NAME].some((pattern) => pattern.test(path));
}

/** Whether some runner could take tests, or what they assert with, from this file. */
export function mayHoldTests(path: string): boolean {
  return discoveryOf(path) !== DISCOVERY.none;
}

/** Whether a runner that finds tests at `from` may well miss them at `to`. */
export function leavesDiscovery(from: string, to: string): boolean {
  if (SET_ASIDE.test(to) && !SET_ASIDE.test(from)) return true;
  // Rust's modules are found through `mod`, whatever their names are.
  if (languageOf(to) === "rust" || !isTestFile(from)) return false;
  const movesAmongTests = TEST_FOLDER.test(to) && !TEST_FOLDER.test(from);
  return !isTestFile(to) || (discoveryOf(to) < discoveryOf(from) && !movesAmongTests);
}
