import { type Command, Option } from "commander";
import { DISMISSAL_REASONS, SEVERITIES } from "../../src/core/model/review/vocabulary.ts";
import { idMatching, listOf, nonEmpty, sessionId, wholeNumber } from "../usage.ts";
import { addCommand, CONFIG_OPTION } from "./add-command.ts";

const SHORT_CONFIG_OPTION = ["-c, --config <file>", CONFIG_OPTION[1], nonEmpty] as const;
const id = idMatching(/^[\w-]{1,100}$/, "an id as `rondo review` shows it, or its beginning");
const pullNumber = wholeNumber(1, 2 ** 31);
const MAKING_OPTIONS = ["all", "ref", "single", "personas", "pull", "githubPr"];

const history = () => import("../review/history-commands.ts");
const threads = () => import("../review/thread-commands.ts");

function addOwnOptions(review: Command): void {
  review
    .addOption(new Option("--all", "all uncommitted changes, staged or not").conflicts("ref"))
    .option(
      "--ref <ref>",
      "everything since the branch left this ref, or a range such as main...HEAD",
      nonEmpty,
    )
    .addOption(new Option("--single", "one pass in place of the personas").conflicts("personas"))
    .option("--personas <slugs>", "only these, separated by commas", listOf(nonEmpty))
    .addOption(
      new Option("--min-severity <level>", "show only findings of this level or above").choices(SEVERITIES),
    )
    .option("--explain", "also show each dropped finding, with its stage and reason")
    .option("--no-dedup", "do not merge the personas' findings")
    .option("--no-themes", "do not draw themes from earlier rounds")
    .option("--no-verify", "do not check findings against the whole file")
    .option(
      "--pull [number]",
      "review a pull or merge request and comment on it (default: this branch's)",
      pullNumber,
    )
    .addOption(
      new Option("--github-pr [number]", "the same as --pull").argParser(pullNumber).conflicts("pull"),
    )
    .addOption(new Option("--list", "list earlier reviews").conflicts([...MAKING_OPTIONS, "show"]))
    .addOption(new Option("--show <id>", "show an earlier review").argParser(id).conflicts(MAKING_OPTIONS))
    .option(...SHORT_CONFIG_OPTION)
    .addHelpText(
      "after",
      "\nExit codes: 0 passed, 1 critical or high findings, 2 wrong usage, 3 the review failed.",
    )
    .action(async (options) => {
      if (options.list) return (await history()).listReviews(options);
      if (options.show) return (await history()).showReview(options.show, options);
      return (await import("../review/run.ts")).reviewCheckout({ pull: options.githubPr, ...options });
    });
}

export function addReviewCommands(program: Command): void {
  const review = addCommand(
    program,
    "review",
    "Have a model review the staged changes, or others",
    "",
    "--ref main --min-severity high",
    "--pull",
  );
  addOwnOptions(review);

  addCommand(
    review,
    "dismiss",
    "Keep a finding out of later reviews",
    '3f9c21d0ab --reason not-actionable --note "Kept for v1"',
  )
    .argument("<finding>", "the finding's id", id)
    .addOption(new Option("--reason <reason>", "why").choices(DISMISSAL_REASONS).makeOptionMandatory())
    .option("--note <text>", "for the team, and for the model that judges rewordings", nonEmpty)
    .action(async (finding, _, command) => (await history()).dismiss(finding, command.optsWithGlobals()));

  addCommand(review, "undismiss", "Take a dismissal back", "3f9c21d0ab")
    .argument("<finding>", "the finding's id", id)
    .action(async (finding, _, command) => (await history()).undismiss(finding, command.optsWithGlobals()));

  addCommand(review, "dismissals", "List this repository's dismissals")
    .option(...SHORT_CONFIG_OPTION)
    .action(async (_, command) => (await history()).listDismissals(command.optsWithGlobals()));

  addCommand(review, "dismissal-stats", "Show which categories and personas are dismissed most")
    .option(...SHORT_CONFIG_OPTION)
    .action(async (_, command) => (await history()).showStats(command.optsWithGlobals()));

  const onPull = (name: string, description: string): Command =>
    addCommand(review, name, description, "--pr 42")
      .option("--pr <number>", "the pull or merge request (default: this branch's)", pullNumber)
      .option(...SHORT_CONFIG_OPTION);
  onPull("sync-dismissals", "Dismiss the findings whose threads were resolved or answered").action(
    async (_, command) => (await threads()).syncDismissals(command.optsWithGlobals()),
  );
  onPull("sync-replies", "Reply in the threads of findings that were dismissed in Rondo").action(
    async (_, command) => (await threads()).syncReplies(command.optsWithGlobals()),
  );

  addCommand(review, "accept", "Let a session's work go on, whatever its review has found", "app-k3j9x2ab")
    .argument("<session>", "the session", sessionId)
    .action(async (session, _, command) => (await history()).accept(session, command.optsWithGlobals()));
}
