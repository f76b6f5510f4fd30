import { MAX_REVIEW_BYTES } from "../model/review/limits.ts";
import type { Review } from "../model/review/review.ts";
import { clip } from "../model/text/outside.ts";
import { worstFirst } from "./findings/finding.ts";
import { mapTexts } from "./record.ts";

/** How much of a review is stored. */
interface Room {
  /** For each list other than the findings. A file that has a finding is listed in any case. */
  entries: number;
  chars?: number;
  findings?: number;
}

/** What matters least goes first: the long lists, then the ends of texts, and only then the mildest findings. */
function* lessAndLess({ findings }: Review): Generator<Room> {
  yield { entries: 1000 };
  yield { entries: 1000, chars: 1000 };
  yield { entries: 100, chars: 400 };
  yield { entries: 0, chars: 150 };
  for (let count = findings.length; count > 1; ) {
    count = Math.floor(count * 0.8);
    yield { entries: 0, chars: 150, findings: count };
  }
}

function isStorable(review: Review): boolean {
  return new TextEncoder().encode(JSON.stringify(review)).length <= MAX_REVIEW_BYTES;
}

function cutLists(review: Review, { entries, findings: count }: Room): Review {
  const findings = review.findings.toSorted(worstFirst).slice(0, count);
  const [ids, paths] = [new Set(findings.map(({ id }) => id)), new Set(findings.map(({ path }) => path))];
  const { convergence, unlisted } = review;
  const files = review.files.filter(({ path }, index) => index < entries || paths.has(path));
  const [skipped, dropped] = [review.skipped.slice(0, entries), review.dropped.slice(0, entries)];
  const resolved = convergence.resolved.slice(0, entries);
  return {
    ...{ ...review, findings, files, skipped, dropped },
    convergence: { ...convergence, recurring: convergence.recurring.filter((id) => ids.has(id)), resolved },
    unlisted: {
      files: (unlisted?.files ?? 0) + review.files.length - files.length,
      skipped: (unlisted?.skipped ?? 0) + review.skipped.length - skipped.length,
      findings: (unlisted?.findings ?? 0) + review.findings.length - findings.length,
      dropped: (unlisted?.dropped ?? 0) + review.dropped.length - dropped.length,
      resolved: (unlisted?.resolved ?? 0) + convergence.resolved.length - resolved.length,
    },
  };
}

function warningsOf({ unlisted }: Review, { chars }: Room): string[] {
  const counts = {
    "files that were reviewed": unlisted?.files,
    "files that were skipped": unlisted?.skipped,
    "findings, the least severe": unlisted?.findings,
    "findings that the filters dropped": unlisted?.dropped,
    "resolved findings": unlisted?.resolved,
  };
  const lost = Object.entries(counts).flatMap(([what, count]) => (count ? `${count} ${what}` : []));
  return [
    ...(lost.length > 0 ? [`The stored review is too large to list these: ${lost.join("; ")}`] : []),
    ...(chars ? [`Its texts were cut to ${chars} characters to be stored`] : []),
  ];
}

/** The review as the server can take it. It has been paid for, so it is shortened and never refused. */
export function fitForServer(review: Review): Review {
  let fitted = review;
  for (const room of lessAndLess(review)) {
    if (isStorable(fitted)) break;
    const shorter = mapTexts(cutLists(review, room), (text) => clip(text, room.chars ?? text.length));
    fitted = { ...shorter, warnings: [...review.warnings, ...warningsOf(shorter, room)] };
  }
  return fitted;
}
