import { MINUTE } from "./timeline.js";

/** The highest chance of each fault, at each opportunity for it. */
const RATES = {
  dropped: 0.05,
  repeated: 0.1,
  delayed: 0.1,
  "crashed after a commit": 0.1,
  "late alarm": 0.2,
  "GitHub 502": 0.05,
  "GitHub 429": 0.01,
};

/**
 * What people set out to do, by the last two digits of the seed. All other seeds are about `sessions`.
 * Plans, milestones and nights take several times as long to run, so few seeds have them.
 */
const RARE_STORIES = {
  ...{ 0: "milestone", 25: "plan", 75: "plan", 10: "review", 40: "review", 70: "review" },
  ...{ 5: "night", 30: "night", 55: "night", 80: "night", 90: "night" },
};

export const BRAKE = { starts_per_hour: 2, awaiting_review: 3 };
/** A run begins at 23:55 on the first of January. */
export const DIGEST = { cron: "58 23 1 1 *", timezone: "UTC", notifiers: ["hook"] };
const SCHEDULE = { name: "tidy", cron: "56-59 23 1 1 *", timezone: "UTC", prompt: "Tidy up" };

export const STORIES = ["sessions", ...new Set(Object.values(RARE_STORIES))];

function storyOf(seed) {
  return RARE_STORIES[seed % 100] ?? "sessions";
}

/** `count` seeds from `first` on. With a `story`, only seeds that have it. */
export function seedsOf({ first = 1, count, story }) {
  const seeds = [];
  for (let seed = first; seeds.length < count; seed++)
    if (!story || storyOf(seed) === story) seeds.push(seed);
  return seeds;
}

/** What a seed is about. Each leaves some faults out, so that the others are not always hidden behind them. */
export function drawScenario(seed, random) {
  const rates = Object.entries(RATES).map(([name, rate]) => [name, rate * random.pick([0, 0.2, 1])]);
  const story = storyOf(seed);
  const hasBacklog = story === "plan" || story === "milestone";
  const isNight = story === "night";
  const slots = Array.from({ length: random.pick([1, 2, 2, 2, 2, 3]) }, () => random.between(1, 2));
  return {
    story,
    hasBacklog,
    rates: Object.fromEntries(rates),
    /** Faults end after this time, and everything must then come to rest. */
    stormMs: random.between(2, 10) * MINUTE * (hasBacklog ? 2 : 1),
    mishaps: random.between(0, 2),
    /** The mishaps come within this time. */
    busyMs: (hasBacklog ? 10 : 2) * MINUTE,
    sessions: Number(random.weighted(story === "sessions" ? { 1: 17, 2: 2, 3: 1 } : { 0: 9, 1: 1 })),
    slots,
    personalRunner: isNight && slots.length > 1 && random.chance(0.5) ? "runner1" : null,
    deletesBranches: isNight && random.chance(0.3),
    checks: random.pick([1, 1, 1, 2]),
    meddling: random.pick([0, 0, 0.1, 0.4]),
    hasMergeQueue: random.chance(0.1),
    /** It is from before `external_ci`, and before a runner asked whether it may push. */
    formerRunner: seed % 16 === 3 ? "runner1" : null,
    variant: {
      hasExternalCi: seed % 4 === 3,
      merges: random.chance(0.9),
      restarts: random.chance(0.5),
      hasBudget: random.chance(hasBacklog ? 0.05 : 0.2),
      reviewsInSession: random.chance(0.05),
      hasSchedule: isNight && random.chance(0.4),
      hasDigest: isNight && random.chance(0.5),
      hasGates: hasBacklog && random.chance(0.6),
      approvesPlans: hasBacklog && random.chance(0.2),
    },
  };
}

export function configOf(variant) {
  const { merges, restarts, hasBudget, reviewsInSession, hasGates, approvesPlans, hasExternalCi } = variant;
  const repository = { owner: "acme", repo: "app", token: "token", api_url: "https://github.test" };
  return {
    defaults: { notifiers: ["hook"] },
    notifiers: [{ plugin: "webhook", name: "hook", config: { url: "https://hook.test/" } }],
    prices: { model: { input: "1000", output: "1000" } },
    budgets: hasBudget ? [{ scope: "session", limit_usd: "0.005" }] : [],
    review: { in_session: reviewsInSession, max_rounds: 2 },
    validation: { maxRetries: 1, enableGates: hasGates },
    auto_approve: approvesPlans ? ["plan_approval"] : [],
    projects: [
      {
        name: "app",
        repo: "/app.git",
        runner_grace: "1m",
        brake: BRAKE,
        ...(variant.hasSchedule && { schedules: [SCHEDULE] }),
        scm_config: { plugin: "github", config: { ...repository, poll_interval: "10m", settle_time: "3s" } },
        ...(hasExternalCi && { external_ci: { log: "log", rerun: "rerun" } }),
        tracker_config: { plugin: "github", config: repository },
        reactions: { "approved-and-green": { action: merges ? "auto_merge" : "notify" } },
        daemon: { sessionLifecycle: { restartPolicy: restarts ? "auto-restart" : "notify-only" } },
      },
    ],
  };
}
