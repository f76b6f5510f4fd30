/** What reviewers do. Gitea's API can neither reply to a comment nor resolve one, so those use its web forms. */
export function reviewActions({ call, get, list, submit }) {
  function review(number, { as = "reviewer", event = "COMMENT", comments = [], ...fields } = {}) {
    const placed = comments.map(({ path, line, side, body }) => ({
      path,
      [side === "LEFT" ? "old_position" : "new_position"]: line,
      body,
    }));
    return call(as, "POST", `/pulls/${number}/reviews`, { ...fields, event, comments: placed });
  }

  const reviews = (number) => list(`/pulls/${number}/reviews`);
  const commentsOf = (number, { id }) => get(`/pulls/${number}/reviews/${id}/comments`);

  /** Oldest first. Gitea shows the comments on one line as a thread, which `in_reply_to_id` says as GitHub does. */
  async function reviewComments(number) {
    const submitted = (await reviews(number)).filter(
      (each) => each.state !== "PENDING" && each.comments_count > 0,
    );
    const comments = (await Promise.all(submitted.map((each) => commentsOf(number, each)))).flat();
    return comments
      .sort((one, other) => one.id - other.id)
      .map((comment) => {
        const first = comments.find(
          ({ path, position }) => path === comment.path && position === comment.position,
        );
        return first === comment ? comment : { ...comment, in_reply_to_id: first.id };
      });
  }

  async function reply(number, { as = "reviewer", in_reply_to, body }) {
    const first = (await reviewComments(number)).find(({ id }) => id === in_reply_to);
    await submit(as, `/pulls/${number}/files/reviews/comments`, {
      origin: "timeline",
      side: "proposed",
      path: first.path,
      line: first.position,
      reply: first.pull_request_review_id,
      single_review: true,
      content: body,
    });
    return (await reviewComments(number)).findLast((comment) => comment.body === body);
  }

  const mark =
    (action) =>
    (id, { as = "reviewer" } = {}) =>
      submit(as, "/issues/resolve_conversation", { origin: "timeline", action, comment_id: id });

  return {
    review,
    approve: (number, options) => review(number, { ...options, event: "APPROVED" }),
    requestChanges: (number, options) =>
      review(number, { body: "Please change this.", ...options, event: "REQUEST_CHANGES" }),

    /** Takes `{ path, line, body }`, or `{ in_reply_to, body }`. Resolves to the comment. */
    async inlineComment(number, { as, ...comment }) {
      if (comment.in_reply_to) return reply(number, { as, ...comment });
      const [made] = await commentsOf(number, await review(number, { as, comments: [comment] }));
      return made;
    },
    resolveThread: mark("Resolve"),
    unresolveThread: mark("UnResolve"),
    reviews,
    reviewComments,
  };
}
