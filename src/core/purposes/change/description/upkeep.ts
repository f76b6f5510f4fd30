import type { PullEdit } from "../../../model/pull.ts";
import { sessionUrl } from "../../../model/settings/settings.ts";
import { digest } from "../../../model/text/digest.ts";
import type { ChangeStep } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { pullText } from "./texts.ts";

/**
 * Asks for an edit when what the pull request should say has changed. It waits while a job runs, since each edit can
 * start CI. `mends` says that the edit is the agent's answer to a failing check, so the title is set whoever chose it.
 */
export function keepDescribed(step: ChangeStep, pull: Pull, mends = false): boolean {
  const { session, purpose, settings } = step;
  const isUnpushed =
    purpose.work !== null && purpose.work.head !== purpose.pushed && purpose.obstacle !== null;
  if (session.job?.run || isUnpushed) return false;

  const text = pullText(session, sessionUrl(settings, session.id));
  const last = pull.described ?? { isOwn: false, title: text.title, prose: "", blocks: digest("") };
  const blocks = digest(text.stops + text.evidence);
  const setsTitle = mends && pull.mendedTitle !== undefined && pull.facts?.title !== text.title;
  const hasNewWords = setsTitle || text.prose !== last.prose || (last.isOwn && text.title !== last.title);
  if (!hasNewWords && blocks === last.blocks) return false;

  pull.described = { isOwn: last.isOwn, title: text.title, prose: text.prose, blocks };
  const from = { title: setsTitle ? null : last.isOwn ? last.title : text.title, prose: last.prose };
  const edit: PullEdit = { from, to: text };
  step.effects.push({ type: "describe", edit, ...(mends && hasNewWords && { mends: true }) });
  return hasNewWords;
}
