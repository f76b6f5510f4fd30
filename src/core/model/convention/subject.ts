import { oneLine } from "../text/outside.ts";
import { type Convention, PREFIXED, TYPES } from "./convention.ts";

const MAX_SUBJECT = 120;

const KINDS =
  "bug|bug report|defect|regression|crash|feature|feature request|enhancement|request|proposal|idea|task|docs?|documentation|urgent";
/** How issues are tagged: `[Bug] …`, `🐛 Bug: …` or `Feature request - …`. */
const TAG = new RegExp(`^[^\\w[(]*(?:[[(](?:${KINDS})[\\])]:?|(?:${KINDS})(?::| -))\\s*(?=\\S)`, "i");

/** The first that fits a subject gives its type. Any other subject is taken for a fix. */
const TYPE_WORDS: [type: string, RegExp][] = [
  ["fix", /^\W*(fix|bug|defect|regression|crash)/i],
  ["feat", /^\W*(feat|enhancement|proposal|request|add|support|allow|implement|introduce|create|new)/i],
  ["docs", /^\W*(docs?|document\w*)\b/i],
  ["refactor", /^\W*(refactor|rename|move|extract|simplify|split|clean)/i],
  ["perf", /^\W*(speed up|optimi[sz]e)/i],
  ["chore", /^\W*(bump|upgrade|chore)\b/i],
];
/** These come first, where every changed file is of one sort. */
const TYPE_PATHS: [type: string, RegExp][] = [
  ["docs", /\.(md|mdx|rst|adoc)$|^docs?\//i],
  ["test", /(^|\/)(tests?|spec|__tests__)\/|[._](test|spec)\.\w+$/],
];
const CONTAINERS = ["src", "lib", "packages", "apps", "internal", "pkg", "crates"];

function typeOf(subject: string, paths: string[], { types = TYPES }: Convention): string {
  const byPath = TYPE_PATHS.find(([, sort]) => paths.length > 0 && paths.every((path) => sort.test(path)));
  const byWords = TYPE_WORDS.find(([, words]) => words.test(subject));
  return [byPath?.[0], byWords?.[0], "fix", ...types].find((type) => type && types.includes(type)) ?? "fix";
}

/** The folder, or else the file, that the change is about. */
function areaOf(paths: string[], allowed: string[] = []): string {
  const isAside = (path: string): boolean => TYPE_PATHS.some(([, sort]) => sort.test(path));
  const ordered = paths.toSorted((a, b) => Number(isAside(a)) - Number(isAside(b)));
  const names = ordered.flatMap((path) => path.replace(/(?<=\w)\.[^/]*$/, "").split("/"));
  if (allowed.length > 0) return names.find((name) => allowed.includes(name)) ?? allowed[0] ?? "all";
  return names.find((name) => !CONTAINERS.includes(name)) ?? "all";
}

function withCase(words: string, { style, first_letter }: Convention): string {
  // A name such as `parseURL` or `README.md` keeps its letters, unless commit rules would refuse it.
  if (first_letter === "upper")
    return words.replace(/^\p{Ll}(?=\p{Ll}*(\s|$))/u, (first) => first.toUpperCase());
  if (first_letter !== "lower") return words;
  const first = style === "conventional" ? /^\p{Lu}\p{L}*/u : /^\p{Lu}\p{Ll}*(?=\s|$)/u;
  return words.replace(first, (word) => word.toLowerCase());
}

/** Cuts at the end of a word, since commit rules may refuse an ellipsis. */
function within(subject: string, maxLength = MAX_SUBJECT): string {
  if (subject.length <= maxLength) return subject;
  const cut = subject.slice(0, maxLength + 1).replace(/(?<=\w.*[^:\s])\s+\S*$/, "");
  return cut.slice(0, maxLength).replace(/[\s.,;:\ud800-\udbff]+$/u, "");
}

function hasPrefix(subject: string, { style, types = TYPES }: Convention): boolean {
  const type = PREFIXED.exec(subject)?.groups?.type;
  return type !== undefined && (style !== "conventional" || types.includes(type));
}

/** Rewords an issue's title, or a subject of Rondo's own, as the repository would. `paths` are the changed files. */
export function conform(text: string, convention: Convention, paths: string[]): string {
  const { style, scopes, max_length } = convention;
  const given = oneLine(text, 2 * MAX_SUBJECT);
  const bare = given.replace(TAG, "").replace(/(?<=[\w)`'"])\s*(!+[!?]*|\?[!?]+|\.)$/, "");
  if (style === "plain") return within(withCase(bare, convention), max_length);

  const lowered = bare.replace(/^\w+(?=[(!:])/, (type) => (style === "area" ? type : type.toLowerCase()));
  const own = hasPrefix(lowered, convention) ? PREFIXED.exec(lowered)?.groups : undefined;
  const type = own?.type ?? (style === "area" ? areaOf(paths) : typeOf(given, paths, convention));
  const scope = own?.scope ?? (scopes ? `(${areaOf(paths, scopes)})` : "");
  const unrepeated = bare.replace(new RegExp(`^(${TYPES.join("|")})(\\(.*?\\))?!?: +`, "i"), "");
  const words = own?.words ?? (type === "fix" ? unrepeated.replace(/^fix(es|ed)? +(?=\S)/i, "") : unrepeated);
  return within(`${type}${scope}${own?.breaking ?? ""}: ${withCase(words, convention)}`, max_length);
}

/** An agent's own title is reworded only where it lacks a type that the repository expects. */
export function conformOwn(text: string, convention: Convention, paths: string[]): string {
  const title = oneLine(text, 2 * MAX_SUBJECT);
  const lacksType = convention.style === "conventional" && !hasPrefix(title, convention);
  return lacksType ? conform(title, convention, paths) : within(title, convention.max_length);
}
