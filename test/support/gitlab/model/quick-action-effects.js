import { editIssuable, setState } from "./issuables.js";
import { merge } from "./merges.js";
import { approve, requestReview } from "./reviews.js";

/** What a quick action does. One that is not listed is only recorded. */
export const QUICK_ACTION_EFFECTS = {
  close: (issuable, user) => setState(issuable, user, "closed"),
  reopen: (issuable, user) => setState(issuable, user, "opened"),
  title: (issuable, user, title) => editIssuable(issuable, user, { title }),
  label: (issuable, user, names) => editIssuable(issuable, user, { add_labels: names.match(/[^\s~"]+/g) }),
  approve: (issuable, user) => issuable.kind === "merge_requests" && approve(issuable, user),
  request_review(issuable, user, names) {
    for (const name of names.match(/(?<=@)\S+/g))
      requestReview(issuable, user, issuable.project.site.accounts.named(name));
  },
  // It merges only if the request also names the head, which the web page always does.
  merge: (issuable, user, _, sha) => sha && sha === issuable.head && merge(issuable, user, { sha }),
};
