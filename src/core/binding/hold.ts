import { tellPerson } from "../reaction/tell.ts";
import { leaveWorkspace } from "../session/end.ts";
import { stopJob } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import { reached, type Step } from "../session/step.ts";
import { type Binding, knownUrl, type Sighting, whyStranger } from "./identity.ts";
import { gitPlace, nameIn, type Place, placeOf, repositoryUrl } from "./place.ts";

/** A renamed repository is recognised well within this time, and then nobody needs to be told. */
const PATIENCE_MS = 60_000;
const SHORTEST_PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 3_600_000;

/** A session is bound at its first step. One that already has a pull request belongs where that is. */
function bind({ session, effects }: Step, place: Place): Binding {
  if (session.binding) return session.binding;
  const url = knownUrl(session);
  const isElsewhere = url !== null && nameIn(url) !== nameIn(place.forge ?? "");
  session.binding = { ...place, forge: isElsewhere ? null : place.forge };
  if (place.forge && !session.pull && !session.end) effects.push({ type: "identify" });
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
function follow({ session, effects }: Step, binding: Binding, place: Place): void {
  const hasPull = session.pull !== null || session.subject !== undefined;
  const isUntouched = !hasPull && session.metrics.turns === 0 && !session.work && !session.job?.run;
  // "Closes #1" would mean another issue in another repository.
  const hasLocalIssue = binding.forge !== null && session.issue?.reference.startsWith("#") === true;
  const isTiedToForge = hasPull || hasLocalIssue || binding.repository !== undefined;
  const isFree = isUntouched && !isTiedToForge && !session.issue;

  if (isFree || (place.git === binding.git && !isTiedToForge)) {
    if (place.forge && place.forge !== binding.forge) effects.push({ type: "identify" });
    binding.forge = place.forge;
  }
  const isSameForge = place.forge === binding.forge && !binding.stranger;
  if (isSameForge && (isUntouched || isOwnAddress(binding, place.git))) binding.git = place.git;

  if (place.tracker !== binding.tracker && session.issue)
    effects.push({ type: "update_tracker", newStage: null });
  binding.tracker = place.tracker;
}

function whyInDoubt(session: Session, binding: Binding, place: Place): string | null {
  const own = repositoryUrl(knownUrl(session) ?? binding.git);
  if (!place.forge) {
    const pull = session.pull ?? session.subject;
    if (pull) return `The project has no scm_config, so ${pull.url} cannot be read or merged`;
  } else if (binding.stranger) {
    return `${binding.stranger}. The session belongs to ${own}`;
  } else if (place.forge !== binding.forge) {
    return `This session belongs to ${own}, and GitHub has not confirmed that scm_config still leads there`;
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

function wait(step: Step, binding: Binding, reason: string): void {
  const { session, now } = step;
  if (binding.doubt?.reason !== reason) binding.doubt = { reason, since: now, askAt: now, told: false };
  const { doubt } = binding;
  stopJob(step, "The project's settings changed");
  delete session.pull?.orderedHead;

  if (step.settings.scm_config && reached(step, doubt.askAt)) {
    step.effects.push({ type: "identify" });
    doubt.askAt = now + Math.min(Math.max(SHORTEST_PAUSE_MS, now - doubt.since), LONGEST_PAUSE_MS);
    reached(step, doubt.askAt);
  }
  const remedy = `It waits until repo and scm_config lead there again. To give it up: \`rondo session kill ${session.id}\``;
  const need = `${reason}. ${remedy}`;
  step.needs.push(need);
  if (doubt.told || !reached(step, doubt.since + PATIENCE_MS)) return;
  tellPerson(step, "agent-stuck", "ReactionEscalated", need);
  doubt.told = true;
}

/** True while the project's settings are not known to lead to the session's repository. It then starts nothing. */
export function holdIfStrayed(step: Step): boolean {
  const { session } = step;
  const place = placeOf(step.settings);
  const binding = bind(step, place);
  follow(step, binding, place);

  const reason = whyInDoubt(session, binding, place);
  if (reason === null) {
    if (binding.doubt && session.pull) step.effects.push({ type: "read_pull" });
    delete binding.doubt;
  } else if (!session.end) {
    wait(step, binding, reason);
  } else {
    binding.doubt = { reason, since: step.now, askAt: step.now, told: true };
    if (place.git !== binding.git) keepWorkspaces(step);
  }
  return reason !== null;
}

/** New settings may hold a better token, so the forge is asked again at once. */
export function askAgain({ session: { binding }, now }: Step): void {
  if (binding?.doubt) binding.doubt.askAt = now;
}

/** True when the forge has shown the session's own. An answer from a place that is no longer set counts for nothing. */
export function onSighting(step: Step, { forge, seen }: { forge: string; seen: Sighting }): boolean {
  const place = placeOf(step.settings);
  if (forge !== place.forge) return false;
  const binding = bind(step, place);
  binding.stranger = whyStranger(step.session, seen, forge) ?? undefined;
  if (binding.stranger) return false;

  binding.forge = forge;
  binding.repository = { api: seen.api, id: seen.id, url: seen.url };
  return true;
}
