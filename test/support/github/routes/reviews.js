import { commentOnLine, dismissReview, submitReview } from "../model/reviews.js";
import { found } from "../refusal.js";
import { reviewCommentShape, reviewShape } from "../shapes/pulls.js";
import { react } from "./issues.js";
import { arranged, page, withId } from "./lists.js";
import { pullIn } from "./pulls.js";

const commentIn = ({ repo, params }) => found(repo.reviewComments.find(withId(params.comment_id)));

function reviewsIn(call) {
  const pull = pullIn(call);
  return call.repo.reviews.filter(
    (one) => one.pull === pull && (one.state !== "PENDING" || one.user === call.user),
  );
}

function created(call, comment) {
  return {
    status: 201,
    body: reviewCommentShape(call.repo, commentOnLine(call.repo, pullIn(call), call.user, comment)),
  };
}

export const reviewRoutes = {
  "GET ~/pulls/comments/{comment_id}": (call) => ({ body: reviewCommentShape(call.repo, commentIn(call)) }),

  "POST ~/pulls/comments/{comment_id}/reactions": (call) => react(call, commentIn(call)),

  "GET ~/pulls/{pull_number}/reviews": (call) =>
    page(call, reviewsIn(call), (one) => reviewShape(call.repo, one)),

  "POST ~/pulls/{pull_number}/reviews": (call) => ({
    body: reviewShape(call.repo, submitReview(call.repo, pullIn(call), call.user, call.body)),
  }),

  "PUT ~/pulls/{pull_number}/reviews/{review_id}/dismissals": (call) => {
    call.needWrite();
    const review = found(reviewsIn(call).find(withId(call.params.review_id)));
    dismissReview(call.repo, review, call.user);
    return { body: reviewShape(call.repo, review) };
  },

  "GET ~/pulls/{pull_number}/comments": (call) => {
    const pull = pullIn(call);
    const comments = call.repo.reviewComments.filter((comment) => comment.pull === pull);
    return page(call, arranged(comments, call.query, "asc"), (one) => reviewCommentShape(call.repo, one));
  },

  "POST ~/pulls/{pull_number}/comments": (call) => created(call, call.body),

  "POST ~/pulls/{pull_number}/comments/{comment_id}/replies": (call) =>
    created(call, { body: call.body.body, in_reply_to: call.params.comment_id }),
};
