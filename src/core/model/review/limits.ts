/** The most usage reports that a review outside a session posts in one request. */
export const MAX_POSTED_USAGE = 20;
export const MAX_FINDING_TEXT = 4000;
export const MAX_REASON = 500;
export const MAX_NOTE = 2000;
/** Fits in a runner's report, an outbox row and a row of D1. */
export const MAX_REVIEW_BYTES = 800 * 1024;
