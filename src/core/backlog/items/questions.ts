import type { Halt } from "../../model/live/progress.ts";
import { planText } from "../../model/plan/text.ts";
import { wordsIn } from "../../model/pull-words.ts";
import type { BacklogQuestion } from "../board/inbox.ts";
import { type Item, isWorking } from "../board/state.ts";
import { type BacklogStep, milestoneOf } from "../board/step.ts";

const RETRY = "Approving tries again. Rejecting does too, with your reason as guidance.";

function haltQuestion(step: BacklogStep, item: Item, { kind, key, ...halt }: Halt): BacklogQuestion {
  const title = `${item.issue.title}: ${halt.title}`;
  const asking = (choices: string): string => `${halt.detail}\n\n${choices}`;
  switch (kind) {
    case "task":
      return {
        kind: "escalation",
        key,
        title,
        detail: asking(`${RETRY} \`rondo plan skip-task ${item.plan?.id} TASK\` goes on without it.`),
      };
    case "exit":
      return { kind: "escalation", key, title, detail: asking(RETRY), isQuiet: true };
    case "gate": {
      const next = step.settings.scm_config ? `towards its ${wordsIn(step.settings).noun}` : "on";
      const detail = asking(`Approving lets it go ${next}. Rejecting makes your reason one more task.`);
      return { kind: "gate", key, title, detail };
    }
    case "review": {
      const detail = asking(
        "Approving lets the work go on as it is. Rejecting sends your reason to the agent.",
      );
      return { kind: "convergence_failure", key, title, detail, isQuiet: true };
    }
  }
}

/** What the item waits for a person to decide. */
export function itemQuestion(step: BacklogStep, item: Item): BacklogQuestion | null {
  const { plan, work, status, issue } = item;
  if (status === "skipped" || status === "completed" || item.isClosed) return null;
  if (isWorking(item)) return work?.progress?.halt ? haltQuestion(step, item, work.progress.halt) : null;

  if (status === "failed") {
    // Whoever kills a session, or closes its pull request, has decided. Only a milestone cannot leave it at that.
    if (!work || (work.isStopped && !milestoneOf(step, item))) return null;
    return {
      kind: "escalation",
      key: `failed:${work.sessionId}`,
      title: `${issue.title}: ${work.purpose === "plan" ? "No plan was made" : "The work has failed"}`,
      detail: `${item.error}\n\n${RETRY} \`rondo intake skip ${item.id}\` gives it up.`,
      isQuiet: step.settings.restart.restartPolicy === "manual",
    };
  }
  if (plan?.status !== "draft") return null;
  const isImported = plan.imported !== null;
  // A skipped task makes it another question, so that nobody approves a text that they have not seen.
  const skipped = plan.tasks.filter((task) => task.status === "skipped").map(({ id }) => id);
  return {
    kind: "plan_approval",
    key: ["plan", plan.id, ...skipped].join(":"),
    title: `${issue.title}: Version ${plan.version} of its plan is ready`,
    detail: `${planText(issue.title, plan)}\nRejecting gets a new version that follows your reason. \`rondo plan edit ${plan.id}\` changes this one.`,
    isQuiet: isImported,
    needsPerson: isImported && !milestoneOf(step, item),
  };
}
