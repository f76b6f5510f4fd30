import { gitPlace, nameIn, type Place, placeOf, repositoryUrl } from "../../model/live/place.ts";
import type { Binding } from "../../model/live/session.ts";
import type { Sighting } from "../../model/pull.ts";
import type { Need } from "../../model/session/need.ts";
import { forgeName } from "../../model/settings/settings.ts";
import { leaveWorkspace } from "../jobs/end.ts";
import { stopJob } from "../jobs/job.ts";
import type { Step } from "../step/purpose.ts";
import { tiesOf } from "../step/step.ts";
import { escalateOnce } from "../step/tell.ts";
import { hasRunOut, pauseAfter, reached } from "../step/timers.ts";
import { knownUrl, whyStranger } from "./identity.ts";

/** A session is bound at its first step. One that already has a pull request belongs where that is. */
function bind(step: Step, place: Place): Binding {
  const { session, effects } = step;
  if (session.binding) return session.binding;
  const ties = tiesOf(step);
  const url = knownUrl(undefined, ties);
  const isElsewhere = url !== null && nameIn(url) !== nameIn(place.forge ?? "");
  session.binding = { ...place, forge: isElsewhere ? null : place.forge };
  if (place.forge && !ties.pull && !session.end) effects.push({ type: "identify" });
  return session.binding;
}

/** Whether `git` is an address of the repository that the forge has confirmed. */
function isOwnAddress({ repository, forge, git: before }: Binding, git: string): boolean {
  if (!repository || !forge) return false;
  const servers = [before, gitPlace(repository.url)].map((each) => each.split("/").slice(0, -2).join("/"));
  const names = [nameIn(forge), nameIn(repository.url)];
  return servers.some((server) =>
    names.some((name) => git.toLowerCase() === `${server.toLowerCase()}/${name}`),
  );
}

/** Takes over the changes of the settings that cannot lead anywhere else, such as a mended typing mistake. */
function follow(step: Step, binding: Binding, place: Place): void {
  const { session, effects } = step;
  const { pull, subject, issue, hasWork } = tiesOf(step);
  const hasPull = Boolean(pull ?? subject);
  const isUntouched = !hasPull && session.metrics.turns === 0 && !hasWork && !session.job?.run;
  // "Closes #1" would mean another issue in another repository.
  const hasLocalIssue = binding.forge !== null && issue?.reference.startsWith("#") === true;
  const isTiedToForge = hasPull || hasLocalIssue || binding.repository !== undefined;
  const isFree = isUntouched && !isTiedToForge && !issue;

  if (isFree || (place.git === binding.git && !isTiedToForge)) {
    if (place.forge && place.forge !== binding.forge) effects.push({ type: "identify" });
    binding.forge = place.forge;
  }
  const isSameForge = place.forge === binding.forge && !binding.stranger;
  if (isSameForge && (isUntouched || isOwnAddress(binding, place.git))) binding.git = place.git;

  if (place.tracker !== binding.tracker && issue) effects.push({ type: "update_tracker", newStage: null });
  binding.tracker = place.tracker;
}

function whyInDoubt(step: Step, binding: Binding, place: Place): string | null {
  const ties = tiesOf(step);
  const own = repositoryUrl(knownUrl(binding, ties) ?? binding.git);
  if (!place.forge) {
    const pull = ties.pull ?? ties.subject;
    if (pull) return `The project has no scm_config, so ${pull.url} cannot be read or merged`;
  } else if (binding.stranger) {
    return `${binding.stranger}. The session belongs to ${own}`;
  } else if (place.forge !== binding.forge) {
    return `This session belongs to ${own}, and ${forgeName(step.settings)} has not confirmed that scm_config still leads there`;
  }
  if (place.git === binding.git) return null;
  return `The project's repo is now ${place.git}, but this session's work belongs to ${binding.git}`;
}

/** A clean-up in another repository could neither check nor keep what the workspace holds. */
function keepWorkspaces(step: Step): void {
  if (step.session.job?.kind === "cleanup") stopJob(step, "The project's repo has changed");
  while (!step.session.job && step.session.workspaces.length > 0) {
    leaveWorkspace(step, "the project's repo is now another repository");
  }
}

export function doubtNeed({ reason }: { reason: string }): Need {
  return { reason: "other_repository", summary: reason, remedy: { action: "reconfigure" } };
}

function wait(step: Step, binding: Binding, reason: string): void {
  const { now } = step;
  if (binding.doubt?.reason !== reason) binding.doubt = { reason, since: now, askAt: now, told: false };
  const { doubt } = binding;
  stopJob(step, "The project's settings changed");

  if (step.settings.scm_config && reached(step, doubt.askAt)) {
    step.effects.push({ type: "identify" });
    doubt.askAt = now + pauseAfter("identify", now - doubt.since);
  }
  if (!doubt.told && hasRunOut(step, "doubt", doubt.since)) escalateOnce(step, doubt, doubtNeed(doubt));
}

/** Sets `binding.doubt` while the settings are not known to lead to the session's repository. It then starts nothing. */
export function checkBinding(step: Step): void {
  const { session } = step;
  const place = placeOf(step.settings);
  const binding = bind(step, place);
  follow(step, binding, place);

  const reason = whyInDoubt(step, binding, place);
  if (reason === null) {
    if (binding.doubt && tiesOf(step).pull) step.effects.push({ type: "read_pull" });
    delete binding.doubt;
  } else if (!session.end) {
    wait(step, binding, reason);
  } else {
    binding.doubt = { reason, since: step.now, askAt: step.now, told: true };
    if (place.git !== binding.git) keepWorkspaces(step);
  }
}

/** New settings may hold a better token, so the forge is asked again at once. */
export function askAgain({ session: { binding }, now }: Step): void {
  if (binding?.doubt) binding.doubt.askAt = now;
}

/** True when the forge has shown the session's own repository. An answer from a place that the settings no longer name is ignored. */
export function onSighting(step: Step, { forge, seen }: { forge: string; seen: Sighting }): boolean {
  const place = placeOf(step.settings);
  if (forge !== place.forge) return false;
  const binding = bind(step, place);
  binding.stranger = whyStranger(step, seen, forge) ?? undefined;
  if (binding.stranger) return false;

  binding.forge = forge;
  binding.repository = { api: seen.api, id: seen.id, url: seen.url };
  return true;
}
