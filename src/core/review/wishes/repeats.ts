/** Finds what reviewers have wished for on several pull requests, and words it as a rule. No model is involved. */
import { MAX_RULE_LENGTH } from "../../model/backlog/rule-limits.ts";
import { ownSentences } from "./prose.ts";
import { tellingWords } from "./vocabulary.ts";
import { implies, type Wish, type WishAim, wishAsWritten, wishesIn } from "./wish.ts";

/** Two can be chance. */
const PULLS_FOR_A_RULE = 3;
/** Leaves room for the words that make an order of it. */
const MAX_SENTENCE = MAX_RULE_LENGTH - 20;

const MAX_SENTENCES_AS_WRITTEN = 2;

/** The sentences of a comment that wish for something. A short comment in which none is found counts as it is written. */
export function wishingSentences(body: string): string[] {
  const all = ownSentences(body);
  const fitting = all.filter((sentence) => sentence.length <= MAX_SENTENCE);
  const understood = fitting.filter((sentence) => wishesIn(sentence).length > 0);
  if (understood.length > 0 || all.length > MAX_SENTENCES_AS_WRITTEN) return understood;
  return fitting.filter((sentence) => wishAsWritten(sentence).length > 0);
}

function wishesOrWords(sentence: string): Wish[] {
  const wishes = wishesIn(sentence);
  return wishes.length > 0 ? wishes : wishAsWritten(sentence);
}

/** One such sentence. `pull` and `url` tell its pull request and its comment from others. */
interface WishingSentence {
  pull: string;
  url: string;
  text: string;
}

export interface RepeatedWish<Source> {
  /** One line, in the words of one of the reviewers. */
  rule: string;
  /** One for each pull request. */
  sources: Source[];
}

interface SpokenAim<Source> {
  aim: WishAim;
  wish: Wish;
  source: Source;
}

type AnySpokenAim = SpokenAim<WishingSentence>;

function asSentence(clause: string): string {
  return `${clause.replace(/^\p{Ll}+(?= )/u, (word) => word.charAt(0).toUpperCase() + word.slice(1))}.`;
}

/**
 * The rest of the clause stays if another reviewer's has a word of it, as "for money" does after "do not use floats".
 * A second clause joins it if it says what to do in its place, and has been said on another pull request too.
 */
function wording(chosen: AnySpokenAim, group: AnySpokenAim[], all: AnySpokenAim[]): string {
  const { wish, source, aim } = chosen;
  const others = group.filter((each) => each.source.pull !== source.pull);
  const isTailShared = tellingWords(wish.tail.replace(/\S+/, "")).some((word) =>
    others.some((each) => each.aim.context.includes(word)),
  );
  const isEchoed = (said: AnySpokenAim): boolean =>
    all.some(
      (each) => others.some((other) => other.source.url === each.source.url) && implies(each.aim, said.aim),
    );
  const counterpart = all.find(
    (each) => each.source.url === source.url && each.aim.isAgainst !== aim.isAgainst && isEchoed(each),
  );
  const first = asSentence(wish.gist + (isTailShared ? wish.tail : ""));
  const both =
    counterpart && counterpart.wish !== wish ? `${first} ${asSentence(counterpart.wish.gist)}` : first;
  return both.length <= MAX_RULE_LENGTH ? both : first;
}

/**
 * Lower is better: a rule should not point at one place, and should have no word that the others lack. Among equals,
 * it should be what a reviewer wrote, and not Rondo's rewording.
 */
function awkwardness({ wish, source }: AnySpokenAim, group: AnySpokenAim[]): number {
  const isOwnWord = (word: string): boolean =>
    !group.some((each) => each.wish !== wish && each.wish.aims.some(({ context }) => context.includes(word)));
  const pointers = wish.gist.match(/\b(?:this|that|these|those|it|here)\b/gi)?.length ?? 0;
  const object = wish.gist.replace(/^(?:do not )?\S+/i, "");
  const isReworded = !source.text.replace(/do not|don't|never/gi, "do not").includes(wish.gist);
  return 4 * pointers + 2 * tellingWords(object).filter(isOwnWord).length + Number(isReworded);
}

/**
 * A group forms around a wish that all the others imply, so somebody has said it as generally as the rule does.
 * The most repeated come first. Groups can overlap, so check each rule against the earlier ones with `coveredBy`.
 */
export function findRepeats<Source extends WishingSentence>(sentences: Source[]): RepeatedWish<Source>[] {
  const all: SpokenAim<Source>[] = sentences.flatMap((source) =>
    wishesOrWords(source.text).flatMap((wish) => wish.aims.map((aim) => ({ aim, wish, source }))),
  );
  const byWord = Map.groupBy(
    all.flatMap((spoken) => spoken.aim.context.map((word) => ({ word, spoken }))),
    ({ word }) => word,
  );
  const seeds = Map.groupBy(all, ({ aim }) =>
    [aim.isAgainst, aim.act === "do", aim.act === "say", ...aim.words].join(" "),
  );

  const repeats = [...seeds.values()].flatMap((alike) => {
    const [seed] = alike;
    if (!seed) return [];
    const candidates = byWord.get(seed.aim.words[0] ?? "") ?? [];
    const group = candidates.map(({ spoken }) => spoken).filter(({ aim }) => implies(aim, seed.aim));
    const sources = new Map(group.map(({ source }) => [source.pull, source]));
    if (sources.size < PULLS_FOR_A_RULE) return [];

    const ranked = alike.map((each) => ({ each, score: awkwardness(each, group) }));
    const chosen = ranked.sort((a, b) => a.score - b.score)[0]?.each ?? seed;
    sources.set(chosen.source.pull, chosen.source);
    return { rule: wording(chosen, group, all), sources: [...sources.values()] };
  });
  return repeats.sort((a, b) => b.sources.length - a.sources.length);
}

/** True for two texts that differ only in case, spacing, backticks and the last full stop. */
export function isSameWording(first: string, second: string): boolean {
  const plain = (text: string): string =>
    text
      .toLowerCase()
      .replace(/`|[.!]+$/g, "")
      .replace(/\s+/g, " ");
  return plain(first) === plain(second);
}

function aimsIn(rule: string): WishAim[] {
  return ownSentences(rule).flatMap((sentence) => wishesOrWords(sentence).flatMap(({ aims }) => aims));
}

/** People word rules freely. Of one that is not understood, every word counts, whether for or against. */
function looseAims(rule: string): WishAim[] {
  const context = tellingWords(rule);
  return [true, false].map((isAgainst) => ({ act: "state", isAgainst, words: context, context }));
}

function speaksOf(rule: WishAim, wished: WishAim): boolean {
  const isSameAct = rule.isAgainst === wished.isAgainst && (rule.act === "state" || rule.act === wished.act);
  const hasEveryWord = wished.words.every((word) => rule.context.includes(word));
  return (
    (isSameAct && hasEveryWord) || implies(rule, wished) || (rule.words.length > 0 && implies(wished, rule))
  );
}

/** Gives a test of whether one of these rules says what a proposal would, also in other words. In doubt it does. */
export function coveredBy(rules: string[]): (proposal: string) => boolean {
  const known = rules.flatMap((rule) => {
    const aims = aimsIn(rule);
    return aims.some(({ act }) => act !== "say") ? aims : [...aims, ...looseAims(rule)];
  });
  return (proposal) =>
    rules.some((rule) => isSameWording(rule, proposal)) ||
    aimsIn(proposal).some((wished) => known.some((rule) => speaksOf(rule, wished)));
}
