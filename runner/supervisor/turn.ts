import { existsSync } from "node:fs";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { Said } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { listed } from "../../system/git/names.ts";
import { failed } from "../failure.ts";
import { readResult } from "../handback/result.ts";
import type { Orders, SupervisorVerdict } from "../jobs/folder.ts";
import { beforeTurn } from "../publish/before-turn.ts";
import { runCommands } from "../publish/checks.ts";
import { runPipeline } from "../publish/pipeline.ts";
import { openPublication } from "../publish/publication.ts";
import { type Bench, type Stop, toAgent } from "../publish/step.ts";
import type { Services } from "../surroundings/services.ts";
import { isByproduct } from "../workspaces/contents/byproducts.ts";
import { probeDisk } from "../workspaces/contents/comparison.ts";
import { noteIgnoredWork } from "../workspaces/contents/ignored.ts";
import { readStatus } from "../workspaces/contents/staging.ts";
import { brokenFolder, carryOver, dropLocks, findDamage, retireBrokenFolder } from "../workspaces/damage.ts";
import { takeInPersonsWork } from "../workspaces/handed-back/take-in.ts";
import {
  hasStaleSubmodule,
  isMissingSubmodule,
  unfetchedSubmodule,
} from "../workspaces/repository/submodules.ts";
import { describeWork } from "../workspaces/work.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import { converse } from "./conversation.ts";
import type { TurnHost } from "./host.ts";
import { brokenServiceNote, serviceFailure, startServices } from "./services.ts";
import { benchOf } from "./shell.ts";
import { tearDown } from "./teardown.ts";

/** Resolves to why the workspace cannot be used, or null. */
async function setUp(
  workspace: Workspace,
  spec: TurnSpec,
  { bench, host }: { bench: Bench; host: TurnHost },
  { unfetched = {} }: Orders,
): Promise<string | null> {
  const { post_create } = spec.workspace;
  const { byproducts } = workspace.record;
  const failure =
    post_create.length > 0 ? await runCommands({ workspace, bench }, "post_create", post_create) : null;
  if (failure) return `post_create failed: ${failure.command}\n${failure.output}`;

  // `post_create` may have a way of its own to fetch a submodule.
  for (const [folder, words] of Object.entries(unfetched)) {
    if (isMissingSubmodule(workspace, folder)) return unfetchedSubmodule(folder, words);
  }
  // What `post_create` has left running could put links in the way of the files that are carried over.
  if (existsSync(brokenFolder(workspace.path))) await host.endProcesses();
  await carryOver(workspace, byproducts);
  workspace.update({ ready: true });
  retireBrokenFolder(workspace.path);
  return null;
}

/** `cause` tells the server whether the agent has had its turn, so that a restore does not repeat it. */
async function verdictOn(
  stop: Stop,
  workspace: Workspace,
  said: Said,
  cause: "workspace" | "push",
): Promise<SupervisorVerdict> {
  if (stop.to === "person") {
    // The person may change the repository's rules in answer.
    workspace.update({ rules: undefined });
    return { ...failed(cause, stop.reason), ...(stop.lostTasks && { lost_tasks: true }) };
  }
  if ("conflicts" in stop) return { kind: "diverged", ...said, files: stop.conflicts, rebase: stop.rebase };
  if ("once" in stop) return { kind: "returned", ...said, step: stop.once, message: stop.message };
  const [tip, head] = await workspace.git.commitsOf([`refs/heads/${workspace.record.branch}`, "HEAD"]);
  const work = await describeWork(workspace, tip ?? head ?? (await workspace.base()));
  if ("isPostponed" in stop) return { kind: "postponed", ...said, work };
  const { to: _, ...complaint } = stop;
  return { kind: "check_failed", ...said, work, ...complaint };
}

async function publish(
  workspace: Workspace,
  spec: TurnSpec,
  bench: Bench,
  said: Said,
): Promise<SupervisorVerdict> {
  const publication = { ...(await openPublication(workspace, spec, bench, "after the agent")), said };
  const { news = null } = workspace.record;
  if (news) workspace.update({ news: undefined });
  const stop = toAgent("commit", news) ?? (await runPipeline(publication));
  if (stop) return verdictOn(stop, workspace, said, "push");

  const { base, remoteTip, vetting } = publication;
  workspace.update({ rules: undefined });
  return { kind: "committed", ...said, vetting, passed: { head: await workspace.head(), base, remoteTip } };
}

/** A question pushes nothing, and nor does an answer on a pull request, whose approvals a push would void. */
function isHeld({ guard, holds_answer }: TurnSpec, { result }: Said): boolean {
  const outcome = result?.outcome;
  return guard !== undefined && (outcome === "question" || (outcome === "answered" && holds_answer === true));
}

/** An agent that was only asked, and has left nothing but new files, has made notes and no change. */
async function hasOnlyNotes(spec: TurnSpec, workspace: Workspace, { result }: Said): Promise<boolean> {
  if (!spec.only_questions || result?.outcome) return false;
  const { head, pending } = await readStatus(workspace);
  return head === workspace.published && pending.length > 0 && pending.every(({ code }) => code === "??");
}

async function hold(workspace: Workspace, bench: Bench, said: Said): Promise<SupervisorVerdict> {
  const { head, pending } = await readStatus(workspace);
  const { published, record } = workspace;
  const left = pending.filter(({ path }) => !isByproduct(workspace.path, record, path));
  if (said.result?.outcome !== "question" && (left.length > 0 || head !== published)) {
    bench.notice("The agent has only answered, so what it has changed stays in the workspace");
    workspace.update({ hasHeldWork: true });
  }
  return { kind: "held", ...said };
}

export async function workOnTurn(
  spec: TurnSpec,
  orders: Orders,
  workspace: Workspace,
  host: TurnHost,
  handbackFile: string,
): Promise<SupervisorVerdict> {
  const bench = benchOf(host, spec.check_timeout_secs);
  const fault = workspace.record.ready ? null : await setUp(workspace, spec, { bench, host }, orders);
  if (fault) {
    // The workspace is about to be removed, and `post_create` may have got halfway.
    const leftover = await tearDown(bench, spec.workspace.teardown);
    return failed("workspace", [fault, ...host.launcher.refusals, leftover ?? ""].join("\n").trim());
  }
  host.report({ type: "workspace", path: workspace.path });
  const misfit = await takeInPersonsWork(workspace, spec, handbackFile, host.notice);
  if (misfit && spec.handback) {
    // Every later turn would fail in the same way.
    host.report({ type: "handback_done", commit: spec.handback });
    return failed("workspace", misfit);
  }

  const services = host.services(spec.workspace.services ?? []);
  try {
    return await workWithServices(spec, orders, workspace, { host, bench, services });
  } finally {
    // A server waits for its clients before it stops.
    if (!services.isEmpty) await host.endProcesses();
    await services.stop();
  }
}

async function workWithServices(
  spec: TurnSpec,
  orders: Orders,
  workspace: Workspace,
  { host, bench, services }: { host: TurnHost; bench: Bench; services: Services },
): Promise<SupervisorVerdict> {
  // Without the agent, the result is the one that it handed back for the work that is now published.
  const saidWith = (summary: string): Said => ({
    summary,
    result: readResult(workspace.path, host.mask, bench.notice),
  });
  let said: Said = spec.prompt === null ? saidWith(orders.summary ?? "") : { summary: "" };
  if (isHeld(spec, said)) delete said.result;
  const before = await openPublication(workspace, spec, bench, "before the agent");
  const refusal = await beforeTurn(before);
  const cause = spec.prompt === null ? "push" : "workspace";
  if (refusal) return verdictOn(refusal, workspace, said, cause);
  // Without the agent, nobody could mend a service that its own change has broken.
  const mayMend = spec.prompt !== null && workspace.record.services === "broken";
  const fault = await startServices(workspace, services, bench);
  if (fault && !mayMend) return serviceFailure(workspace, cause, fault);

  if (spec.prompt !== null) {
    const { nowMs } = probeDisk(workspace);
    const result = await converse(
      before,
      fault ? `${spec.prompt}\n\n${brokenServiceNote(fault)}` : spec.prompt,
      host,
    );
    await host.endProcesses();
    host.stopped.throwIfAborted();
    dropLocks(workspace);
    const isBroken = (await findDamage(workspace)) !== null;
    const ignored = isBroken ? [] : await noteIgnoredWork(workspace, nowMs);
    if (ignored.length > 0) bench.notice(`Git ignores these, so they are not pushed:\n${listed(ignored)}`);
    if (result.kind !== "completed") return result;
    said = saidWith(result.summary);
    const amended = host.mailbox.amend(spec);
    if (isHeld(amended, said)) return isBroken ? { kind: "held", ...said } : hold(workspace, bench, said);
    // With nothing that has passed, the runner makes the workspace again and has the pipeline run there.
    if (isBroken) return { kind: "committed", ...said };
    if (await hasOnlyNotes(amended, workspace, said)) return hold(workspace, bench, said);
    // The checks need the commit that a person has moved a submodule to, and only the runner can fetch it.
    if (spec.handback && (await hasStaleSubmodule(workspace))) return { kind: "committed", ...said };
    // A check must not blame the agent for a service that has died.
    const lateFault = await services.start();
    if (lateFault) return serviceFailure(workspace, "push", lateFault);
  }
  return publish(workspace, host.mailbox.amend(spec), bench, said).catch((error: unknown) =>
    failed(
      "push",
      `The work could not be published, and is kept in ${workspace.path}. ${errorMessage(error)}`,
    ),
  );
}
