/** What the agent is told when a reaction to its own trouble is `send_to_agent` and has no message. */
export const NUDGES = {
  stuck: "You showed no activity for a long time and were stopped. Avoid whatever hung, and go on.",
  needsInput: "Nobody is there to answer. Make the most reasonable choice, say which it was, and go on.",
  exited: "Go on with the task.",
};
