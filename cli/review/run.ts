import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { reviewHere } from "../../runner/entry/review.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { seriesOfPull } from "../../src/core/model/repository.ts";
import type { Persona } from "../../src/core/model/review/personas.ts";
import type { Review } from "../../src/core/model/review/review.ts";
import type { ReviewSettings } from "../../src/core/model/settings/agents/review.ts";
import { grantsOf } from "../../src/core/model/settings/policies/sandbox.ts";
import { reviewSettings } from "../../src/core/model/settings/settings.ts";
import { isBlocking } from "../../src/core/review/findings/finding.ts";
import { readVerdicts } from "../../src/forges/review/dismissals.ts";
import { postReview } from "../../src/forges/review/post.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { failWith } from "../../system/files.ts";
import type { GitChange } from "../../system/git/change.ts";
import { machineSettings } from "../config/machine.ts";
import { note, printJson, printLines } from "../output.ts";
import { withProgress } from "../progress.ts";
import { secretPaths } from "../runners/machine.ts";
import { ExitError, UsageError } from "../usage.ts";
import { type Checkout, requireCheckout } from "./checkout.ts";
import { changeOf, type FoundPull, findPull } from "./pull.ts";
import { resolveScope, type Scope } from "./range.ts";
import { ReviewRecord } from "./record.ts";
import { printReview, type ViewOptions } from "./render.ts";

const EXIT_FINDINGS = 1;
const EXIT_NO_REVIEW = 3;

interface ReviewOptions extends Scope, ViewOptions {
  single?: boolean;
  personas?: string[];
  dedup: boolean;
  themes: boolean;
  verify: boolean;
  pull?: number | true;
  config?: string;
}

function choosePersonas({ personas, single }: ReviewSettings, options: ReviewOptions): Persona[] {
  if (options.personas === undefined) return options.single || single ? [] : personas;
  const slugs = new Set(options.personas);
  return [...slugs].map((slug) => {
    const persona = personas.find((each) => each.slug === slug);
    if (persona) return persona;
    throw new UsageError(
      `There is no persona "${slug}". There are: ${personas.map((each) => each.slug).join(", ")}`,
    );
  });
}

async function findChange(
  checkout: Checkout,
  target: FoundPull | null,
  options: ReviewOptions,
  scratch: string,
): Promise<{ change: GitChange; series: string; intent: string | null }> {
  if (!target) return { ...(await resolveScope(checkout, options, scratch)), intent: null };
  const { pull } = target;
  const isGiven = options.all || options.ref;
  const change = isGiven
    ? (await resolveScope(checkout, options, scratch)).change
    : await changeOf(checkout, pull);
  return {
    change,
    series: seriesOfPull(pull.id, pull.branch, pull.isFork),
    intent: `${pull.title}\n\n${pull.body}`,
  };
}

function sayNothingChanged(options: ReviewOptions): void {
  const isStaged = !options.all && !options.ref && options.pull === undefined;
  const message = isStaged
    ? "There are no staged changes to review. Stage some, or use --all or --ref."
    : "There are no changes to review.";
  if (!options.json) printLines([message]);
  else {
    note(message);
    printJson(options.explain ? null : []);
  }
}

async function comment({ forge, pull }: FoundPull, review: Review): Promise<void> {
  const { inline, inBody, known } = await postReview(forge, pull.id, review);
  note(
    `${wordsAt(pull.url).subject(pull.id)}: ${inline} posted inline, ${inBody} outside the diff, ${known} there already.`,
  );
}

async function reviewIn(checkout: Checkout, options: ReviewOptions, scratch: string): Promise<void> {
  const { repository, project, config } = checkout;
  const settings = reviewSettings(config, project);
  const personas = choosePersonas(settings, options);
  const { pull } = options;
  const target = pull === undefined ? null : await findPull(checkout, pull === true ? undefined : pull);
  const found = await findChange(checkout, target, options, scratch);
  if (found.change.files.length + found.change.skipped.length === 0) return sayNothingChanged(options);

  const id = `review-${randomBytes(6).toString("hex")}`;
  const record = new ReviewRecord(id, checkout);
  const verdicts = target ? () => readVerdicts(target.forge, target.pull.id) : undefined;
  const history = await record.open(found.series, verdicts);
  const without = { deduplication: !options.dedup, verification: !options.verify, themes: !options.themes };
  const rules = [...new Set([...(project?.agent_rules ?? []), ...record.rules])];
  const request = { ...found, id, repository, personas, history, rules, without };

  const grants = grantsOf(project?.sandbox || machineSettings().sandbox);
  const made = await withProgress("Reviewing", () =>
    reviewHere(request, {
      respondent: settings.respondent,
      agentPaths: machineSettings().agent,
      scratch,
      ledger: record,
      sandbox: grants && { grants, secret: secretPaths() },
      token: record.token,
      secrets: [target?.token ?? "", project?.scm_config?.config.token ?? ""],
      onEntry({ kind, text }) {
        if (process.env.RONDO_DEBUG || (kind === "notice" && process.stderr.isTTY)) note(text);
      },
    }),
  );

  const { review, isKept } = await record.save(made);
  printReview(review, options, { isLive: true, isKept });
  if (review.findings.some(isBlocking)) process.exitCode = EXIT_FINDINGS;
  if (!target) return;
  await comment(target, review).catch(failWith("The findings could not all be posted."));
}

/** Runs `rondo review`. A failure exits with 3, so that a CI gate can tell it from a review that has findings. */
export async function reviewCheckout(options: ReviewOptions): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "rondo-review-"));
  try {
    await reviewIn(await requireCheckout(options.config), options, scratch);
  } catch (error) {
    throw error instanceof UsageError
      ? error
      : new ExitError(EXIT_NO_REVIEW, errorMessage(error), { cause: error });
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}
