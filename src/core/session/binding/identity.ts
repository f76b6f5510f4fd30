import { hostIn, nameIn } from "../../model/live/place.ts";
import type { Binding } from "../../model/live/session.ts";
import type { Sighting } from "../../model/pull.ts";
import { wordsIn } from "../../model/pull-words.ts";
import type { Step, Ties } from "../step/purpose.ts";
import { tiesOf } from "../step/step.ts";

/** The best address that the session has of its repository. */
export function knownUrl(binding: Binding | undefined, { pull, subject }: Ties): string | null {
  return binding?.repository?.url ?? pull?.url ?? subject?.url ?? binding?.forge ?? null;
}

function isSameRepository(step: Step, seen: Sighting, isSamePlace: boolean): boolean {
  const { binding } = step.session;
  const known = binding?.repository;
  if (known && known.api !== seen.api) return false;
  if (known?.id && seen.id) return known.id === seen.id;

  // Without an id, only addresses can be compared. The session knows a web address once it has a pull request, and
  // until then the address of the API.
  const url = knownUrl(binding, tiesOf(step));
  if (!url) return false;
  const isFromSettings = url === binding?.forge;
  const isSameHost = isFromSettings
    ? isSamePlace || url.startsWith(`${seen.api}/`)
    : hostIn(url) === hostIn(seen.url);
  const isRenamed = isSamePlace || (seen.id !== null && seen.id === seen.formerId);
  return isSameHost && (nameIn(url) === nameIn(seen.url) || isRenamed);
}

/** Null when it is the session's own repository and pull request. `forge` is the place that was asked. */
export function whyStranger(step: Step, seen: Sighting, forge: string | null): string | null {
  const { session } = step;
  if (!isSameRepository(step, seen, forge === session.binding?.forge)) {
    return `scm_config leads to ${seen.url}, which is another repository than the one this session began in`;
  }
  if (seen.branch === undefined || seen.branch === session.branch) return null;
  return `${wordsIn(step.settings).subject(tiesOf(step).pull?.id ?? "")} of ${seen.url} is from ${seen.branch}, and not from this session's branch`;
}
