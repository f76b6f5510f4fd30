import { baseTip, diffOf, filesOf } from "../model/diffs.js";
import { editPull, openPull, pullOf } from "../model/pulls.js";
import { requestReviews } from "../model/reviews.js";
import { readIsComputing } from "../model/rules.js";
import { fileShape, pullShape, pullSummaryShape } from "../shapes/pulls.js";
import { commitShape } from "../shapes/repositories.js";
import { ownOrWritable } from "./issues.js";
import { arranged, inState, page } from "./lists.js";

export const pullIn = ({ repo, params }) => pullOf(repo, params.pull_number);

export const pullRoutes = {
  "GET ~/pulls": (call) => {
    const { repo, query } = call;
    const pulls = repo.issues
      .filter((issue) => issue.head && inState(query)(issue))
      // GitHub ignores a `head` that has no owner before the branch.
      .filter(
        ({ head }) => !query.head?.includes(":") || head.label.toLowerCase() === query.head.toLowerCase(),
      )
      .filter(({ base }) => !query.base || base.ref === query.base);
    const direction = (query.sort ?? "created") === "created" ? "desc" : "asc";
    return page(call, arranged(pulls, query, direction), (pull) => pullSummaryShape(repo, pull));
  },

  "POST ~/pulls": ({ repo, user, body }) => ({
    status: 201,
    body: pullShape(repo, openPull(repo, user, body), { isComputing: true }),
  }),

  "GET ~/pulls/{pull_number}": (call) => {
    const pull = pullIn(call);
    if (/vnd\.github(\.v3)?\.diff/.test(call.headers.accept)) {
      return {
        headers: { "content-type": "application/vnd.github.diff; charset=utf-8" },
        body: diffOf(call.repo, pull),
      };
    }
    return { body: pullShape(call.repo, pull, { isComputing: readIsComputing(pull) }) };
  },

  "PATCH ~/pulls/{pull_number}": (call) => {
    const pull = ownOrWritable(call, pullIn(call));
    editPull(call.repo, pull, call.user, call.body);
    return { body: pullShape(call.repo, pull) };
  },

  "POST ~/pulls/{pull_number}/requested_reviewers": (call) => {
    call.needWrite();
    const pull = pullIn(call);
    requestReviews(call.repo, pull, call.body.reviewers ?? []);
    return { status: 201, body: pullSummaryShape(call.repo, pull) };
  },

  "GET ~/pulls/{pull_number}/files": (call) => {
    const pull = pullIn(call);
    return page(call, filesOf(call.repo, pull).slice(0, 3000), (file) => fileShape(call.repo, pull, file));
  },

  "GET ~/pulls/{pull_number}/commits": (call) => {
    const { repo } = call;
    const pull = pullIn(call);
    return page(call, repo.git.commitsBetween(baseTip(repo, pull), pull.head.sha), (sha) =>
      commitShape(repo, sha),
    );
  },
};
