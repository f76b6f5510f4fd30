/** Finds what an issue says that it has to wait for. */
import type { IssueRef } from "../../model/live/order.ts";
import { visibleText } from "../../model/text/visible.ts";
import { parsePage } from "../../model/web-page.ts";

/** Null for an address that is not that of an issue or a pull request. */
export function refAt(url: string): IssueRef | null {
  const page = parsePage(url);
  if (!page) return null;
  const { kind, home, id } = page;
  const { hostname: host, pathname } = new URL(url);
  if (!/^\d+$/.test(id)) return { host, repository: "", id };
  // Only a forge that writes `/-/` has nested groups. Any other may be served under a folder of its host.
  const repository = pathname.includes("/-/") ? home : home.split("/").slice(-2).join("/");
  return { host, repository, id, ...(kind === "pull" && { isPull: true }) };
}

/** Reads `#12`, `!12`, `repo#12`, `owner/repo#12`, `ENG-12` or an address, as written on the issue `home`. */
export function refIn(text: string, home: IssueRef): IssueRef | null {
  const [, repository, sign, id] = /^([\w.-]+(?:\/[\w.-]+)*)?([#!])(\d{1,10})$/.exec(text) ?? [];
  if (id && home.repository) {
    const owner = repository?.includes("/") ? "" : home.repository.replace(/[^/]+$/, "");
    const place = {
      host: home.host,
      repository: repository ? owner + repository.toLowerCase() : home.repository,
    };
    return { ...place, id: String(Number(id)), ...(sign === "!" && { isPull: true }) };
  }
  const isKey = !home.repository && /^[A-Z][A-Z0-9]*-\d{1,10}$/.test(text);
  return isKey ? { ...home, id: text } : refAt(text);
}

/** As people would write it on the issue `home`. */
export function nameOf(ref: IssueRef, home?: IssueRef): string {
  if (!ref.repository) return ref.id;
  const isAtHome = ref.host === home?.host && ref.repository === home.repository;
  return `${isAtHome ? "" : ref.repository}#${ref.id}`;
}

const PHRASE = /\b(?:blocked[ -](?:by|on)|depends[ -](?:on|upon)|dependent on)\b/gi;
/** The words of the phrase may have any white space between them, also the end of a wrapped line. */
const SPREAD_PHRASE = /\b(blocked|depends|dependent)\s+(by|on|upon)\b/gi;
const DENIAL =
  /(?:\bnot|n['’]t|\bno longer|\bnever|\bnothing|\bwas|\bwere|\bpreviously|\bformerly)\s+(?:\w+\s+)?$/i;
/** Code, quotations and struck-out words are not what the issue says. */
const NOT_SAID = /^ {0,3}(```|~~~)[\s\S]*?(?:^ {0,3}\1|(?![\s\S]))|`[^`\n]*`|~~[^~]*~~|^ {0,3}>.*$/gm;
const LINK = /\[[^[\]\n]*\]\(<?(https?:[^\s)>]+)>?[^)\n]*\)|<(https?:[^\s>]+)>/g;
/** What may stand before a reference: punctuation, a joining word, the kind of thing, or a title in brackets. */
const FILLER =
  /^(?:[\s:,;&+*_|]|\([^()\n]*\)|(?:and|both|also|the|issues?|PRs?|MRs?|(?:pull|merge) requests?)\b)*/i;
const TOKEN = /^(?:https?:\/\/[^\s,;)>]*[^\s,;)>.*_]|[\w./-]*[#!]\d+\b|[A-Z][A-Z0-9]*-\d+\b)/;
const LIST_ITEM = /^\s*(?:[-*+]|\d+[.)])\s+(?:\[[ xX]\]\s+)?/;

/** The references with which a text begins. */
function leadingRefs(text: string, home: IssueRef): IssueRef[] {
  const refs: IssueRef[] = [];
  for (let rest = text.replace(FILLER, ""); ; ) {
    const token = TOKEN.exec(rest)?.[0];
    const ref = token && refIn(token, home);
    if (!token || !ref) return refs;
    refs.push(ref);
    rest = rest.slice(token.length).replace(FILLER, "");
  }
}

/** The references in the list, or on the one line, that follows a heading. */
function refsBelow(lines: string[], home: IssueRef): IssueRef[] {
  const start = lines.findIndex((line) => line.trim() !== "");
  const below = start < 0 ? [] : lines.slice(start);
  const end = below.findIndex((line) => !LIST_ITEM.test(line));
  const items = end === 0 ? below.slice(0, 1) : below.slice(0, end < 0 ? undefined : end);
  return items.flatMap((line) => leadingRefs(line.replace(LIST_ITEM, ""), home));
}

const MAX_LISTED_LINES = 100;

/** The issues and pull requests that follow "blocked by" or "depends on", in the same line or in a list below it. */
export function blockersIn(body: string, home: IssueRef): IssueRef[] {
  const said = visibleText(body).replace(NOT_SAID, "").replace(LINK, "$1$2");
  const lines = said.replace(SPREAD_PHRASE, "$1 $2").split(/\r?\n/);
  return lines.flatMap((line, index) =>
    [...line.matchAll(PHRASE)].flatMap(({ 0: phrase, index: at }) => {
      if (DENIAL.test(line.slice(Math.max(0, at - 40), at))) return [];
      const rest = line.slice(at + phrase.length);
      return /^[\s:*_]*$/.test(rest)
        ? refsBelow(lines.slice(index + 1, index + MAX_LISTED_LINES), home)
        : leadingRefs(rest, home);
    }),
  );
}
