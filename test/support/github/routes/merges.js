import { mergePull, queueEntryOf, startAsyncMerge, updateBranch } from "../model/merges.js";
import { found } from "../refusal.js";
import { htmlUrlOf } from "../shapes/issues.js";
import { pullIn } from "./pulls.js";

const result = (code, status, message, details) => ({
  status: code,
  body: { status, details: { ...details, message } },
});

export const mergeRoutes = {
  "GET ~/pulls/{pull_number}/merge": (call) => {
    found(pullIn(call).merge);
    return { status: 204 };
  },

  "PUT ~/pulls/{pull_number}/merge": (call) => {
    call.needWrite();
    const sha = mergePull(call.repo, pullIn(call), call.user, { ...call.body, bypass: false });
    return { body: { sha, merged: true, message: "Pull Request successfully merged" } };
  },

  "PUT ~/pulls/{pull_number}/merge-async": (call) => {
    call.needWrite();
    const { repo, user, body } = call;
    const pull = pullIn(call);
    if (pull.merge) return result(200, "merged", "Pull request is already merged.", { sha: pull.merge.sha });
    if (queueEntryOf(repo, pull))
      return result(200, "enqueued", "Pull request is already in the merge queue.");
    if (pull.state === "closed") return result(400, "failed", "Pull request is closed.");
    if (pull.draft) return result(400, "failed", "Pull request is still a draft.");
    const pending = [...repo.asyncMerges.values()].find(
      (one) => one.pull === pull && one.result.status === "pending",
    );
    if (pending) {
      return result(
        409,
        "pending",
        "A merge request already exists for this pull request.",
        pending.result.details,
      );
    }
    return result(202, "pending", "Merge request enqueued.", startAsyncMerge(repo, pull, user, body));
  },

  "GET ~/pulls/{pull_number}/merge-async/{uuid}": (call) => {
    const request = call.repo.asyncMerges.get(call.params.uuid);
    return { body: found(request?.pull === pullIn(call) && request.result) };
  },

  "PUT ~/pulls/{pull_number}/update-branch": (call) => {
    call.needWrite();
    const pull = pullIn(call);
    updateBranch(call.repo, pull, call.user, call.body.expected_head_sha);
    return {
      status: 202,
      body: { message: "Updating pull request branch.", url: htmlUrlOf(call.repo, pull) },
    };
  },
};
