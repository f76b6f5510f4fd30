import { changedFiles } from "../../git-host/diffs.js";
import { hasRole } from "../accounts.js";
import { findIssuable } from "../model/issuables.js";
import { commitsOf, editMergeRequest, openMergeRequest } from "../model/merge-requests.js";
import { requestCheck } from "../model/mergeability.js";
import { checkSha } from "../model/merges.js";
import { pipelinesOf } from "../model/pipelines.js";
import { approve, unapprove } from "../model/reviews.js";
import { found, unauthorized } from "../refusal.js";
import {
  approvalStateShape,
  approvalsShape,
  diffShape,
  listedMergeRequestShape,
  mergeRequestShape,
  versionShape,
} from "../shapes/merge-requests.js";
import { listedPipelineShape } from "../shapes/pipelines.js";
import { commitShape } from "../shapes/projects.js";
import { userShape } from "../shapes/users.js";
import { filtered, ISSUABLE_FILTERS, PAGING, paged } from "./lists.js";

const FIELDS = "description labels assignee_ids reviewer_ids remove_source_branch squash";

const filesOf = ({ git }, version) => (version ? changedFiles(git, `${version.base}..${version.head}`) : []);

export const mergeRequestOf = ({ project, path, user }) =>
  findIssuable(project, "merge_requests", path.iid, user);

export const mergeRequestRoutes = {
  // `source_branch` also matches a fork's branch of that name.
  "GET ~/merge_requests": {
    takes: `state=opened|closed|locked|merged|all source_branch target_branch ${ISSUABLE_FILTERS}`,
    answer(call) {
      const { source_branch, target_branch } = call.params;
      const isWanted = ({ source, target }) =>
        source === (source_branch ?? source) && target === (target_branch ?? target);
      const matching = filtered(call.project.merge_requests.filter(isWanted), call.params);
      return paged(call, matching, listedMergeRequestShape);
    },
  },

  "POST ~/merge_requests": {
    takes: `title! source_branch! target_branch! target_project_id ${FIELDS}`,
    role: "developer",
    answer: ({ project, user, params }) => ({
      body: mergeRequestShape(openMergeRequest(project, user, params), user),
    }),
  },

  "GET ~/merge_requests/:iid": {
    takes: "include_diverged_commits_count include_rebase_in_progress render_html",
    answer(call) {
      const request = mergeRequestOf(call);
      if (hasRole(call.project, call.user, "developer")) requestCheck(request);
      return { body: mergeRequestShape(request, call.user, call.params) };
    },
  },

  "PUT ~/merge_requests/:iid": {
    takes: `title target_branch add_labels remove_labels state_event=close|reopen ${FIELDS}`,
    role: "developer",
    answer: (call) => ({
      body: mergeRequestShape(editMergeRequest(mergeRequestOf(call), call.user, call.params), call.user),
    }),
  },

  "GET ~/merge_requests/:iid/commits": {
    takes: PAGING,
    answer: (call) =>
      paged(call, commitsOf(mergeRequestOf(call)).reverse(), (sha) => commitShape(call.project, sha)),
  },

  "GET ~/merge_requests/:iid/versions": {
    takes: PAGING,
    answer: (call) => paged(call, mergeRequestOf(call).versions.toReversed(), versionShape),
  },

  "GET ~/merge_requests/:iid/versions/:id": {
    answer(call) {
      const version = found(mergeRequestOf(call).versions.find(({ id }) => id === Number(call.path.id)));
      return { body: { ...versionShape(version), diffs: filesOf(call.project, version).map(diffShape) } };
    },
  },

  "GET ~/merge_requests/:iid/diffs": {
    takes: PAGING,
    answer: (call) => paged(call, filesOf(call.project, mergeRequestOf(call).versions.at(-1)), diffShape),
  },

  "GET ~/merge_requests/:iid/pipelines": {
    takes: PAGING,
    answer: (call) => paged(call, pipelinesOf(mergeRequestOf(call)), listedPipelineShape),
  },

  // `created_at` is when the person became a reviewer, and not when they reviewed.
  "GET ~/merge_requests/:iid/reviewers": {
    takes: PAGING,
    answer: (call) =>
      paged(call, mergeRequestOf(call).reviewers, ({ user, state, createdAt }) => ({
        user: userShape(call.site, user),
        state,
        created_at: createdAt,
      })),
  },

  "GET ~/merge_requests/:iid/approvals": {
    answer: (call) => ({ body: approvalsShape(mergeRequestOf(call), call.user) }),
  },

  "GET ~/merge_requests/:iid/approval_state": {
    answer: (call) =>
      call.project.tier === "community"
        ? { status: 404, body: { error: "404 Not Found" } }
        : { body: approvalStateShape(mergeRequestOf(call)) },
  },

  "POST ~/merge_requests/:iid/approve": {
    takes: "sha",
    role: "developer",
    answer(call) {
      const request = mergeRequestOf(call);
      checkSha(request, call.params.sha);
      if (!approve(request, call.user)) throw unauthorized();
      return { body: approvalsShape(request, call.user) };
    },
  },

  "POST ~/merge_requests/:iid/unapprove": {
    role: "developer",
    answer(call) {
      const request = mergeRequestOf(call);
      found(unapprove(request, call.user));
      return { body: approvalsShape(request, call.user) };
    },
  },
};
