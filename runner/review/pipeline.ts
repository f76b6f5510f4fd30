import type { Consult } from "../../src/core/ask/question.ts";
import { sumTokens } from "../../src/core/ask/usage.ts";
import { countTokens } from "../../src/core/model/money/entry.ts";
import { formatUsd } from "../../src/core/model/money/money.ts";
import type { Usage } from "../../src/core/model/protocol/report.ts";
import { MAX_NOTE } from "../../src/core/model/review/limits.ts";
import type { Persona } from "../../src/core/model/review/personas.ts";
import type { Dropped, Finding, History, Review } from "../../src/core/model/review/review.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { type Sifted, worstFirst } from "../../src/core/review/findings/finding.ts";
import type { Theme } from "../../src/core/review/prompts/themes.ts";
import { dropUnsure } from "../../src/core/review/stages/confidence.ts";
import { converge, historyFor, roundAfter } from "../../src/core/review/stages/convergence.ts";
import { mergeAlike, mergeByModel } from "../../src/core/review/stages/deduplicate.ts";
import { dropDismissed, judgeDismissed } from "../../src/core/review/stages/dismissals.ts";
import { dropNoise } from "../../src/core/review/stages/noise.ts";
import { activeThemes, dropSettled, findThemes } from "../../src/core/review/stages/themes.ts";
import { verify } from "../../src/core/review/stages/verify.ts";
import type { GitChange } from "../../system/git/change.ts";
import type { Asker } from "../ask/asker.ts";
import { AskError, OverBudgetError } from "../ask/call.ts";
import { readDocuments } from "./documents.ts";
import { gatherExhibits } from "./exhibits.ts";
import { runPasses } from "./passes.ts";

export interface ReviewRequest {
  id: string;
  repository: string;
  /** The branch whose rounds it counts among. */
  series: string;
  change: GitChange;
  /** Empty for a single pass. */
  personas: Persona[];
  history: History;
  rules: string[];
  intent: string | null;
  /** The checkout has the files as they were before the change. */
  seesBase?: boolean;
  without?: { deduplication?: boolean; verification?: boolean; themes?: boolean };
}

/** What the stages of one review share. */
interface ReviewRun extends ReviewRequest {
  themes: Theme[];
  consult: Consult;
  warn(message: string): void;
}

type Sieve = (findings: Finding[]) => Sifted | Promise<Sifted>;

async function verifyInFiles({ change, consult, warn }: ReviewRun, findings: Finding[]): Promise<Sifted> {
  const { exhibits, unread } = await gatherExhibits(change, findings);
  if (unread.length > 0)
    warn(
      `Findings stand unverified in files that are too large, skipped or unreadable: ${unread.join(", ")}`,
    );
  return verify(findings, exhibits, consult);
}

function stagesOf(run: ReviewRun): Sieve[] {
  const { history, consult, themes, without = {} } = run;
  const deduplication: Sieve[] = [mergeAlike, (findings) => mergeByModel(findings, consult)];
  const verification: Sieve[] = [(findings) => verifyInFiles(run, findings)];
  return [
    ...(without.deduplication ? [] : deduplication),
    (findings) => dropUnsure(findings, roundAfter(history.rounds)),
    dropNoise,
    ...(without.verification ? [] : verification),
    (findings) => dropDismissed(findings, history),
    (findings) => judgeDismissed(findings, history.dismissals, consult),
    (findings) => dropSettled(findings, themes, history.rounds.at(-1)?.findings ?? []),
  ];
}

async function siftAll(
  run: ReviewRun,
  reported: Finding[],
): Promise<{ findings: Finding[]; dropped: Dropped[] }> {
  let findings = reported;
  const dropped: Dropped[] = [];
  for (const stage of stagesOf(run)) {
    const sifted = await stage(findings);
    findings = sifted.kept;
    dropped.push(...sifted.dropped);
  }
  return { findings: findings.toSorted(worstFirst), dropped };
}

/** The later calls can only drop findings. When one fails, the findings stay, and the review says so. */
function consulting(asker: Asker, warn: ReviewRun["warn"]): Consult {
  return (question) =>
    asker.ask(question).catch((error: unknown) => {
      if (!(error instanceof AskError || error instanceof OverBudgetError)) throw error;
      const reason = error.message.replace(`${question.purpose}: `, "");
      warn(`The model's step "${question.purpose}" was left out, so more findings may stand. ${reason}`);
      return null;
    });
}

function spendingOf(spent: Usage[]): Pick<Review, "models" | "input_tokens" | "output_tokens" | "cost_usd"> {
  const tokens = sumTokens(spent);
  const costs = spent.flatMap(({ cost_nano_usd }) => cost_nano_usd ?? []);
  const isPriced = spent.length > 0 && costs.length === spent.length;
  return {
    models: [...new Set(spent.map(({ model }) => oneLine(model ?? "unknown", 300)))],
    input_tokens: countTokens(tokens) - tokens.output_tokens,
    output_tokens: tokens.output_tokens,
    cost_usd: isPriced ? formatUsd(costs.reduce((sum, cost) => sum + cost, 0)) : null,
  };
}

/** Every way of asking for a review ends here. It rejects when a reviewer fails, and the caller closes `asker`. */
export async function runReview(request: ReviewRequest, asker: Asker): Promise<Review> {
  const begunAt = Date.now();
  const { change, rules, intent, seesBase = false } = request;
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(oneLine(message, MAX_NOTE));
  const consult = consulting(asker, warn);

  const paths = change.files.map(({ path }) => path);
  const { documents, shortened } = readDocuments(change.git.cwd, paths);
  if (shortened.length > 0) warn(`The reviewers were not given all of: ${shortened.join(", ")}`);
  const history = historyFor(request.history, change.base, change.files);
  const wantsThemes = paths.length > 0 && !request.without?.themes;
  const themes = wantsThemes ? await findThemes(history.rounds, history.dismissals, consult) : [];

  const isDismissed = ({ id }: Finding): boolean =>
    history.dismissals.some(({ finding }) => finding.id === id);
  const lastRound = history.rounds.at(-1)?.findings.filter((finding) => !isDismissed(finding)) ?? [];
  const briefing = { documents, rules, intent, themes, lastRound, paths, seesBase };
  const reported = await runPasses(request, briefing, (question) => asker.ask(question));

  const sifted = await siftAll({ ...request, history, themes, consult, warn }, reported);
  const personas = request.personas.map(({ slug }) => slug);
  const { findings, convergence } = converge({ ...sifted, personas, change }, history);
  return {
    id: request.id,
    repository: request.repository,
    project_id: null,
    session_id: null,
    branch: request.series,
    ref: oneLine(change.ref, 300),
    base: change.base,
    head: change.head,
    round: roundAfter(history.rounds),
    personas,
    agent: asker.name,
    ...spendingOf(asker.spent),
    duration_ms: Math.max(0, Date.now() - begunAt),
    created_at: new Date().toISOString(),
    files: change.files.map(({ path, status, old_path, blob }) => ({ path, status, old_path, blob })),
    skipped: change.skipped,
    findings,
    dropped: sifted.dropped,
    convergence,
    themes: activeThemes(themes, findings),
    warnings: [...warnings],
  };
}
