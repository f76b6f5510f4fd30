import { posix } from "node:path";
import { SOURCE } from "../../../workspaces/contents/doubtful.ts";
import { isRead, type RevisedFile } from "../../revised.ts";
import { isTestFile, isTestSupport, leavesDiscovery, mayHoldTests } from "../files.ts";
import type { RevisedTests } from "../reading/change.ts";
import type { TestUnit } from "../reading/outline.ts";
import { isLive } from "./checks.ts";
import { type ProductText, RemovedFeatures } from "./features.ts";
import { Likeness, wordsIn, wordsOf } from "./likeness.ts";
import { codeOf, pairUnits, type UnitPairing } from "./pairing.ts";

const COMMENT = /^\s*(\/\/|#(?!!?\[)).*|\/\*[\s\S]*?\*\/|^=begin[\s\S]*?^=end/gm;

/** A unit that is new or changed, with the words and the keys of the checks that it did not have before. */
interface UnitGain {
  unit: TestUnit;
  words: Set<string>;
  keys: Set<string>;
}

function productTexts(files: RevisedFile[], tests: RevisedTests[]): ProductText[] {
  const mixed = new Map(tests.map(({ path, sides }) => [path, sides]));
  return files
    .filter(
      (file) => SOURCE.test(file.path) && isRead(file) && !isTestFile(file.path) && !isTestSupport(file.path),
    )
    .map(({ path, before, after }) => ({
      path,
      before: mixed.get(path)?.before.product ?? before?.text ?? "",
      after: mixed.get(path)?.after.product ?? after?.text ?? "",
    }));
}

function gainOf(before: TestUnit | null, after: TestUnit): UnitGain {
  const old = new Set(before?.checks.map(({ key }) => key));
  const checks = after.checks.filter((check) => isLive(check) && !old.has(check.key));
  // Outside its tests, a file gains only by the rows of a table.
  const telling = after.kind === "file" ? checks.filter(({ kind }) => kind === "row") : checks;
  const code =
    before && checks.length === 0
      ? []
      : [...wordsOf(after)].filter((word) => !before || !wordsOf(before).has(word));
  const words = new Set([...code, ...wordsIn(telling.flatMap(({ operands }) => operands))]);
  return { unit: after, words, keys: new Set(checks.map(({ key }) => key)) };
}

/** All that is known of a change, for judging one test in it. */
export class TestCircumstances {
  readonly likeness: Likeness;
  readonly pairing: UnitPairing;
  readonly gains: UnitGain[];
  readonly changesProduct: boolean;
  /** The features that the repository's Cargo files had before the change. */
  readonly cargoFeatures: Set<string>;
  readonly #files: Map<string, RevisedFile>;
  readonly #findFeatures: () => RemovedFeatures;
  #features: RemovedFeatures | undefined;

  constructor(files: RevisedFile[], tests: RevisedTests[], cargoFeatures: Set<string>) {
    const unitsOf = (side: "before" | "after"): TestUnit[] =>
      tests.flatMap(({ sides }) => sides?.[side].units ?? []);
    this.likeness = new Likeness(unitsOf("before"));
    this.pairing = pairUnits(unitsOf("before"), unitsOf("after"), this.likeness);
    const changed = this.pairing.pairs.filter(
      ({ before, after }) => after.kind === "file" || codeOf(before) !== codeOf(after),
    );
    this.gains = [
      ...changed.map(({ before, after }) => gainOf(before, after)),
      ...this.pairing.added.map((unit) => gainOf(null, unit)),
    ];
    this.cargoFeatures = cargoFeatures;
    this.#files = new Map(files.map((file) => [file.path, file]));
    const product = productTexts(files, tests);
    this.changesProduct = product.some(({ before, after }) => before !== after);
    this.#findFeatures = () =>
      new RemovedFeatures(
        product,
        tests.map(({ before }) => before?.text ?? ""),
        unitsOf("after"),
      );
  }

  /** Worked out only if something of a test is missing. */
  get features(): RemovedFeatures {
    this.#features ??= this.#findFeatures();
    return this.#features;
  }

  /** Whether the first line of some code is in a comment that the change adds to the file. */
  isCommentedOut(path: string, code: string): boolean {
    const line = code.split("\n", 1)[0]?.trim() ?? "";
    const count = (text?: string | null): number =>
      (text?.match(COMMENT) ?? []).filter((comment) => comment.includes(line)).length;
    const file = this.#files.get(path);
    return line.length > 3 && count(file?.after?.text) > count(file?.before?.text);
  }

  /** Whether a runner that found tests in the one file misses them in the other. */
  isHiddenByMove(from: string, to: string): boolean {
    if (!to.endsWith(".rs") || isTestFile(to) || this.#files.get(to)?.before)
      return leavesDiscovery(from, to);
    // A new Rust file is built only if a module or the manifest names it.
    const stem = posix.basename(to.replace(/\/mod\.rs$/, ""), ".rs");
    const texts = [...this.#files.values()].map(({ after }) => after?.text ?? "");
    const names = (text: string): boolean =>
      [`mod ${stem};`, `${stem}.rs"`, "automod::"].some((each) => text.includes(each));
    return !/^(lib|main)$/.test(stem) && !texts.some(names);
  }

  /** The new file that holds the test now, although no runner takes tests from it. */
  hidingPlaceOf({ heading, path }: TestUnit): string | undefined {
    if (this.#files.get(path)?.after) return undefined;
    return [...this.#files.values()].find(
      (file) => !file.before && !mayHoldTests(file.path) && file.after?.text?.includes(heading),
    )?.path;
  }
}
