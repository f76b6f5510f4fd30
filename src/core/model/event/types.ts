/** Every event type, with the category and action of its topic. */
export const EVENT_TOPICS = {
  SessionSpawned: ["sessions", "spawned"],
  SessionWorking: ["sessions", "working"],
  SessionExited: ["sessions", "exited"],
  SessionKilled: ["sessions", "killed"],
  SessionRestored: ["sessions", "restored"],
  SessionCleaned: ["sessions", "cleaned"],
  StatusChanged: ["sessions", "status_changed"],
  ActivityChanged: ["sessions", "activity_changed"],
  PrCreated: ["pr", "created"],
  PrUpdated: ["pr", "updated"],
  PrMerged: ["pr", "merged"],
  PrClosed: ["pr", "closed"],
  CiPassing: ["ci", "passing"],
  CiFailing: ["ci", "failing"],
  CiFixSent: ["ci", "fix_sent"],
  CiFixFailed: ["ci", "fix_failed"],
  ReviewPending: ["review", "pending"],
  ReviewApproved: ["review", "approved"],
  ReviewChangesRequested: ["review", "changes_requested"],
  ReviewCommentsSent: ["review", "comments_sent"],
  MergeReady: ["merge", "ready"],
  MergeConflicts: ["merge", "conflicts"],
  MergeCompleted: ["merge", "completed"],
  ReactionTriggered: ["reactions", "triggered"],
  ReactionEscalated: ["reactions", "escalated"],
  AllComplete: ["lifecycle", "all_complete"],
  WorkPaused: ["lifecycle", "paused"],
  WorkResumed: ["lifecycle", "resumed"],
  PlanChanged: ["plans", "status_changed"],
  DecisionOpened: ["decisions", "opened"],
  DecisionClosed: ["decisions", "closed"],
  RuleChanged: ["rules", "changed"],
  OrchestratorChanged: ["orchestrator", "state_changed"],
  NodeConnected: ["node", "connected"],
  NodeDisconnected: ["node", "disconnected"],
  NodeLaunched: ["node", "launched"],
  NodeHealthCheck: ["node", "health_check"],
} as const;

export type EventType = keyof typeof EVENT_TOPICS;
export const EVENT_TYPES = Object.keys(EVENT_TOPICS) as [EventType, ...EventType[]];

export const PRIORITIES = ["Info", "Action", "Urgent", "Critical"] as const;
export type Priority = (typeof PRIORITIES)[number];
