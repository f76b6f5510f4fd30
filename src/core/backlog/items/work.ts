import { branchName } from "../../model/branch.ts";
import type { Issue } from "../../model/issue.ts";
import { draftOf, isSettled, newTask } from "../../model/plan/graph.ts";
import { taskPrompt } from "../../prompts/task.ts";
import { changeOrigin } from "../../purposes/change/origin.ts";
import { newExecution } from "../../purposes/change/work/plan.ts";
import type { AnyPurpose } from "../../purposes/index.ts";
import { type Query, questionOrigin } from "../../purposes/question/index.ts";
import type { Origin } from "../../session/spawn.ts";
import { milestoneText } from "../board/milestone-text.ts";
import { type Item, isWorking, type Plan } from "../board/state.ts";
import { type BacklogStep, command, milestoneOf, newSessionId } from "../board/step.ts";
import { newVersion, setStatus } from "../plans/lifecycle.ts";

const KEPT_GUIDANCE = 10;

function assign(step: BacklogStep, item: Item, purpose: NonNullable<Item["work"]>["purpose"]): string {
  const sessionId = newSessionId(step);
  item.lastSessionId = item.work?.sessionId ?? item.lastSessionId;
  item.work = { sessionId, purpose, progress: null, isOver: false };
  item.status = purpose === "plan" ? "approved" : "dispatching";
  item.error = null;
  step.effects.push({ type: "start_session", itemId: item.id, assignedId: sessionId });
  return sessionId;
}

export function stopWork(step: BacklogStep, item: Item): void {
  if (!item.work || !isWorking(item)) return;
  item.work.isOver = true;
  command(step, item.work.sessionId, { type: "kill" });
}

/** The planner sees the last version that had tasks, and all that people have said of earlier ones. */
export function startPlanning(step: BacklogStep, item: Item, guidance?: string): void {
  const last = item.plan;
  const earlier = last?.status === "completed" ? [] : (last?.guidance ?? []);
  const plan = newVersion(step, item, [...earlier, ...(guidance ? [guidance] : [])].slice(-KEPT_GUIDANCE));
  if (last && last.status !== "completed")
    item.previous = last.tasks.length > 0 ? draftOf(last) : item.previous;
  else item.previous = null;
  plan.session_id = assign(step, item, "plan");
}

export function startDirectly(step: BacklogStep, item: Item): void {
  assign(step, item, "direct");
}

/** A second run goes on from the first, on its branch, unless that got as far as a pull request. */
export function startExecuting(step: BacklogStep, item: Item, plan: Plan): void {
  const { metadata } = plan;
  if (metadata.pr_url || plan.file || !plan.tasks.some(({ commit }) => commit)) metadata.branch_name = null;
  const keeps = (task: Plan["tasks"][number]): boolean =>
    metadata.branch_name ? isSettled(task) : task.status === "skipped";
  plan.tasks = plan.tasks.map((task) => (keeps(task) ? task : newTask(task)));
  plan.session_id = assign(step, item, "execute");
  Object.assign(metadata, { session_id: plan.session_id, pr_url: null, merged_at: null });
  setStatus(step, plan, "executing");
}

/** The session that an item's work needs. `linked` is its issue, where the tracker still has that. */
export function originOf(
  step: BacklogStep,
  item: Item,
  { issue, linked }: { issue: Omit<Issue, "tracker">; linked: Issue | null },
): Origin<AnyPurpose> {
  const { plan, work, guidance } = item;
  const { title, tracker } = item.issue;
  const milestone = milestoneOf(step, item);
  const owner = { itemId: item.id, milestoneId: milestone?.id ?? null };
  if (work?.purpose === "plan") {
    const query: Query = {
      type: "plan",
      milestone: milestone && milestoneText(milestone),
      previous: item.previous,
      guidance: plan?.guidance ?? [],
    };
    return questionOrigin(
      query,
      { title: `Plan: ${title}`, task: taskPrompt(issue, null), owner },
      step.settings,
    );
  }

  const followed = work?.purpose === "execute" ? plan : null;
  const newBranch = branchName(
    tracker === "rondo" ? null : issue.id,
    issue.title,
    work?.sessionId.slice(-8) ?? "",
  );
  return changeOrigin({
    title,
    owner,
    issue: linked,
    prompt: linked ? guidance : taskPrompt(issue, guidance),
    branch: followed?.metadata.branch_name ?? newBranch,
    chosenAgent: item.agent ?? undefined,
    plan: followed ? newExecution(followed, item.validates) : undefined,
  });
}
