import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import type { SecretLintRuleContext, SecretLintSourceCode } from "@secretlint/types";
import { isPlain } from "./plain.ts";
import { findPrivateKeys } from "./private-keys.ts";
import type { SecretSighting } from "./sighting.ts";

/** The first lets a comment switch rules off, the second reads from the disk, and `findPrivateKeys` covers the last two. */
const LEFT_OUT = /-(filter-comments|gcp|privatekey)$/;

/** Keys that the rule set has no rule for. */
const FURTHER_RULES: [what: string, pattern: RegExp][] = [
  ["an Anthropic token", /\bsk-ant-[a-z]{3,5}\d\d-[\w-]{80,}/g],
  ["a Stripe key", /\b[sr]k_live_[A-Za-z0-9]{24,}/g],
  ["a Google API key", /\bAIza[\w-]{35}(?![\w-])/g],
  ["a PyPI token", /\bpypi-AgEIcHlwaS5vcmc[\w-]{50,}/g],
  ["an age key", /\bAGE-SECRET-KEY-1[A-Z0-9]{58}\b/g],
];

const URL_PASSWORD = /:\/\/[^:/\s]*:([^@/\s]+)@([^/\s:?"'`]*)/;
const SAMPLE_HOST = /^(localhost|127\.0\.0\.1)$|(^|\.)example\.(com|org|net)$|\.(example|test|invalid)$/;
/** As documentation writes a token: its prefix, and then one character many times. */
const FILLER = /([xX0*])\1{15}/;

interface RuleReport {
  range: readonly [number, number];
  message: { messageId: string; message: string; data?: Record<string, unknown> };
}

/** From "found Slack token: ...", the words before the secret. */
function wordsFor(message: string): string {
  return `a secret (${message.replace(/^found /i, "").replace(/:\s[\s\S]*/, "")})`;
}

function sightingOf(text: string, { range: [offset, end], message }: RuleReport): SecretSighting[] {
  if (message.messageId === "AWSAccountID") return [];
  // Some rules give a range that begins at the variable's name, so the secret is taken from the message's data.
  const values = Object.values(message.data ?? {}).map(String);
  const longest = values.sort((a, b) => b.length - a.length).find((value) => text.includes(value, offset));
  const found = longest ?? text.slice(offset, end);
  const [, password, host = ""] = URL_PASSWORD.exec(found) ?? [];
  if (password !== undefined && (isPlain(password) || SAMPLE_HOST.test(host))) return [];
  const secret = password === undefined || password === "x-oauth-basic" ? found : password;
  return [{ what: wordsFor(message.message), offset, parts: [secret] }];
}

/** The rules are called directly, because secretlint's engine keeps a profile of every call for as long as the process lives. */
async function runRules(content: string, filePath: string): Promise<RuleReport[]> {
  const reports: RuleReport[] = [];
  const context = {
    sharedOptions: {},
    createTranslator:
      (messages: Record<string, { en(data: object): string }>) => (messageId: string, data: object) => ({
        messageId,
        data,
        message: messages[messageId]?.en(data),
      }),
    report: (report: RuleReport) => reports.push(report),
  } as unknown as SecretLintRuleContext;
  const source = { content, filePath, contentType: "text" } as SecretLintSourceCode;
  for (const rule of rules.filter(({ meta }) => !LEFT_OUT.test(meta.id))) {
    await rule.create(context, { enableIDScanRule: true }).file?.(source);
  }
  return reports;
}

/** What the rule set finds in a text. Some rules hold only for files of a certain name, such as `.npmrc`. */
export async function findByRules(text: string, path: string): Promise<SecretSighting[]> {
  const reported = (await runRules(text, path)).flatMap((report) => sightingOf(text, report));
  const further = FURTHER_RULES.flatMap(([what, pattern]) =>
    [...text.matchAll(pattern)].map(({ 0: secret, index: offset }) => ({ what, offset, parts: [secret] })),
  ).filter(({ offset }) => !reported.some((other) => other.offset === offset));
  const tokens = [...reported, ...further].filter(({ parts }) => !FILLER.test(parts.join("")));
  return [...tokens, ...findPrivateKeys(text)];
}
