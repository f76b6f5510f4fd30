import { hasRole } from "../accounts.js";
import { editIssuable, findIssuable, mayRead, openIssue } from "../model/issuables.js";
import { forbidden } from "../refusal.js";
import { issueShape, labelEventShape } from "../shapes/issuables.js";
import { filtered, ISSUABLE_FILTERS, PAGING, paged } from "./lists.js";

const issueOf = ({ project, path, user }) => findIssuable(project, "issues", path.iid, user);

export const issueRoutes = {
  // Tasks, incidents and test cases are listed too, unless `issue_type` leaves them out.
  "GET ~/issues": {
    takes: `state=opened|closed|all issue_type=issue|incident|test_case|task ${ISSUABLE_FILTERS}`,
    answer(call) {
      const { project, user, params } = call;
      const isWanted = (issue) => mayRead(issue, user) && issue.type === (params.issue_type ?? issue.type);
      return paged(call, filtered(project.issues.filter(isWanted), params), issueShape);
    },
  },

  "POST ~/issues": {
    takes: "title! description labels confidential",
    answer: ({ project, user, params }) => ({ body: issueShape(openIssue(project, user, params)) }),
  },

  "GET ~/issues/:iid": {
    answer: (call) => ({ body: issueShape(issueOf(call)) }),
  },

  // A link has a type as seen from the issue that is asked about. The list has no pages.
  "GET ~/issues/:iid/links": {
    answer(call) {
      const readable = (issueOf(call).links ?? []).filter(({ issue }) => mayRead(issue, call.user));
      return {
        body: readable.map(({ issue, id, type }) => ({
          ...issueShape(issue),
          issue_link_id: id,
          link_type: type,
        })),
      };
    },
  },

  "PUT ~/issues/:iid": {
    takes: "title description labels add_labels remove_labels state_event=close|reopen",
    answer(call) {
      const issue = issueOf(call);
      if (issue.author !== call.user && !hasRole(call.project, call.user, "planner")) throw forbidden();
      return { body: issueShape(editIssuable(issue, call.user, call.params)) };
    },
  },

  ...labelEventRoute("issues"),
  ...labelEventRoute("merge_requests"),
};

function labelEventRoute(kind) {
  const answer = (call) =>
    paged(call, findIssuable(call.project, kind, call.path.iid, call.user).labelEvents, labelEventShape);
  return { [`GET ~/${kind}/:iid/resource_label_events`]: { takes: PAGING, answer } };
}
