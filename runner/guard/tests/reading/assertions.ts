import { CALL_TYPE, type ChainLink, chainOf } from "../syntax/chain.ts";
import type { Assertion } from "./matchers.ts";

/** The name with which an assertion begins, in most frameworks. */
const OPENER =
  /^(assert(ions)?|refute|require|expect(TypeOf)?|is_expected|should(_not|_receive|_not_receive)?|must|wont|Expect)$|^(assert|refute|must|wont)(_|[A-Z])|^verify(No\w+)?$/;
/** These take the value first and a matcher afterwards, so alone they check nothing. */
const NEEDS_MATCHER =
  /^(expect|expectTypeOf|Expect|is_expected|assertThat|assertWithMessage|require|should|must|wont|verify)$/;
/** These take a matcher as their argument, as in RSpec's `to eq(3)` and Hamcrest's `assertThat(x, is(3))`. */
const TAKES_MATCHER = /^(to|to_not|not_to|should|should_not|To|ToNot|NotTo|Should|ShouldNot|is|not)$/;

const CHAINED_MATCHER = /^(is|has(?!MessageThat|CauseThat)|contains|doesNot|startsWith|endsWith|matches)/;

/** Puts a matcher that is an argument in line with the other links. */
function flattened(link: ChainLink): ChainLink[] {
  const at = link.name === "assertThat" && link.args.length > 1 ? link.args.length - 1 : 0;
  const matcher = link.args[at];
  if (!matcher || !(at > 0 || TAKES_MATCHER.test(link.name))) return [link];
  const operator = matcher.type === "binary" ? matcher.child("operator")?.text : undefined;
  const right = matcher.child("right");
  const own = { ...link, args: link.args.slice(Math.max(0, at - 1), at) };
  if (operator && right)
    return [own, { name: /^[<>]/.test(operator) ? "between" : "equal", args: [right], isCalled: true }];
  const isMatcher = CALL_TYPE.test(matcher.type)
    ? !/^(is|not)$/.test(link.name) || !matcher.child("object")
    : matcher.type === "identifier" && !/^(is|not)$/.test(link.name);
  return isMatcher ? [own, ...chainOf(matcher).flatMap(flattened)] : [link];
}

/** The assertion that begins at the link `start`. For `value.should.equal(3)`, the links before it are what is checked. */
export function assertionFrom(chain: ChainLink[], start: number): Assertion {
  const links = chain.slice(start).flatMap(flattened);
  const args = links.flatMap((link) => link.args);
  const owner = chain
    .slice(0, start)
    .flatMap((link) => [link.name, ...link.args.flatMap((arg) => arg.tokens())]);
  const isOnValue =
    /^(should|must|wont|assert_(called|not_called|any|has|awaited))/.test(chain[start]?.name ?? "") &&
    start > 0;
  const subject = owner.filter((token) => token !== "" && token !== "_");
  const names = links.map(({ name }) => name);
  return {
    names: isOnValue ? ["should", ...names] : names,
    operands: [...(isOnValue ? [subject] : []), ...args.map((arg) => arg.tokens())],
  };
}

function joined([first, ...chained]: Assertion[]): Assertion | null {
  return first ? { ...first, chained } : null;
}

/** Reads a chain as one of the assertions that many frameworks spell alike. */
export function commonAssertion(chain: ChainLink[]): Assertion | null {
  const start = chain.findIndex(({ name }) => OPENER.test(name));
  const [opener, last] = [chain[start], chain.at(-1)];
  if (!opener || !last) return null;
  // `require("fs")` and `assert.New(t)` check nothing, and `expect.any(Number)` is a part of a check.
  if (opener.name === "require" && opener.isCalled) return null;
  if (
    /^(New|extend|addSnapshotSerializer|any|anything|\w+(Containing|Matching))$/.test(last.name) &&
    !opener.isCalled
  )
    return null;
  // Supertest's `request(app).get("/").expect(200)` needs no matcher.
  if (opener.name === "expect" && chain.slice(0, start).some(({ isCalled }) => isCalled)) {
    const expectations = chain.filter(({ name }) => name === "expect");
    return joined(
      expectations.map(({ args }) => ({
        names: ["expect", "equal"],
        operands: [["response"], ...args.map((arg) => arg.tokens())],
      })),
    );
  }
  const matchers =
    opener.name === "assertThat"
      ? chain.slice(start + 1).filter(({ name }) => CHAINED_MATCHER.test(name))
      : [];
  if (matchers.length > 1 && matchers.length === chain.length - start - 1)
    return joined(matchers.map((link) => assertionFrom([opener, link], 0)));

  const assertion = assertionFrom(chain, start);
  const own = assertion.names.filter((name) => name !== "should");
  if (NEEDS_MATCHER.test(opener.name) && own.every((name) => name === opener.name)) return null;
  // Jest's matchers do nothing unless they are called.
  if (!last.isCalled && /^to[A-Z]/.test(last.name)) return null;
  if (opener.name !== "is_expected") return assertion;
  return { names: ["expect", ...assertion.names.slice(1)], operands: [["subject"], ...assertion.operands] };
}
