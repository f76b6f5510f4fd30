import { splitAt } from "../syntax/tokens.ts";
import { conjuncts } from "./strength.ts";

/** Systems and runtimes that tests are seldom run on first. */
const UNUSUAL =
  /win(dows|32)|is_?win\b|"nt\b|cygwin|mingw|mswin|wasm|\bwasi\b|emscripten|miri|jruby|truffle|pypy|graal|\bbun\b|deno|bsd|solaris|\baix\b|plan9|android/i;

/** Whether a condition has the given value only on an unusual platform, as `process.platform === "win32"` is true only there. */
export function isOnlyElsewhere(condition: string[], value: boolean): boolean {
  if (!UNUSUAL.test(condition.join(" "))) return false;
  return conjuncts(condition, !value).some(({ tokens, isNegated }) => {
    const hasAlternative = splitAt(tokens, ["||", "or", "&&", "and"]).length > 1;
    const denies = tokens.some((token) => /^(!==?|!~|not)$/.test(token));
    return !hasAlternative && denies === isNegated && UNUSUAL.test(tokens.join(" "));
  });
}
