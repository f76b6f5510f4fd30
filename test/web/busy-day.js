import { task } from "../backlog/agent.js";
import { ASKS, backlogOf } from "../backlog/backlog.js";
import { finding, INJECTION, review } from "../core/review/samples.js";
import { githubProject } from "../support/github-project.js";
import { until } from "../support/wait.js";
import { say, spend } from "./project.js";

const MARKUP = "Escape <b>titles</b> & <img src=x onerror=alert(1)> in receipts";

const LOG = `FAIL test/cart.test.js > totals a guest's cart
TypeError: Cannot read properties of null (reading 'items')
    at total (src/cart.js:10:15)`;

const PATCH = `diff --git a/src/cart.js b/src/cart.js
--- a/src/cart.js
+++ b/src/cart.js
@@ -8,4 +8,5 @@ import { findCart } from "./store.js";
 export function total(user) {
   const cart = findCart(user);
-  return cart.items.reduce(add, 0);
+  const items = cart?.items ?? [];
+  return items.reduce(add, 0);
 }
`;

const step = (id, title, criterion, depends_on = []) =>
  task(id, { title, description: "", acceptance_criteria: [criterion], depends_on });

const TASKS = [
  step("schema", "Store wish lists", "A migration adds the table"),
  step("api", "Add the routes", "`GET /wishes` lists a user's wishes", ["schema"]),
  step("mail", "Tell of price drops", "A drop sends one mail", ["schema"]),
  step("page", "Show the list, with a button on each product", "It works by keyboard", ["api", "mail"]),
];

/** A project whose runner is played, and which no real runner takes. */
async function playedProject(rondo, github, name, settings) {
  const project = await githubProject(rondo, github, { name, runner_labels: ["linux"], ...settings });
  Object.assign(project.runner.state, { asks: ASKS, labels: ["linux"], slots: 6 });

  async function begin(prompt, usd) {
    const { id } = await rondo.spawn(name, { prompt });
    const turn = await project.runner.nextTurn(id);
    await spend(turn, usd, "claude-sonnet-4-5");
    return { id, turn };
  }

  async function pull(prompt, usd, files) {
    const { id, turn } = await begin(prompt, usd);
    await project.push(turn, { files });
    return { id, number: (await rondo.waitFor(id, ({ review }) => review !== null)).pr_number };
  }

  async function answer(value) {
    await (await project.runner.nextJob()).finish({
      kind: "answered",
      commit: "c".repeat(40),
      answer: value,
    });
  }
  return { ...project, ...backlogOf(rondo, name), begin, pull, answer };
}

/** A session that works on a failure of CI, with a transcript and a diff. */
async function fixing(shop) {
  const { id, number } = await shop.pull("Let guests check out", 1.84, { "cart.js": "guests\n" });
  shop.repo.setCheck(number, { name: "lint" });
  shop.repo.setCheck(number, { name: "unit", conclusion: "failure", log: LOG });
  const turn = await shop.runner.nextTurn(id);
  await say(turn, [
    ["prompt", turn.prompt],
    [
      "text",
      "A guest has **no cart**, so `findCart` returns null. I will:\n\n1. treat that as empty\n2. run the tests",
    ],
    ["tool_call", "npm test", "Bash"],
    ["tool_result", "48 passed"],
    ["text", "All 48 tests pass."],
  ]);
  await turn.request("PUT", "/diff", { head: "a".repeat(40), patch: PATCH, truncated: false });
  return id;
}

/** A session whose review by a model is not clean, so that a person must decide. */
async function held(rondo, site) {
  const { id, turn } = await site.begin("Add coupons to the cart", 0.44);
  const head = await site.push(turn);
  const findings = [finding(), finding({ severity: "medium", category: "security", description: INJECTION })];
  const reviewed = review({ branch: turn.spec.workspace.branch, head, findings });
  await (await site.runner.nextJob(id)).finish({ kind: "reviewed", review: reviewed });
  const [{ id: reviewId }] = await until("the review", async () =>
    [await rondo.data("GET", `/reviews?session_id=${id}`)].find(({ length }) => length > 0),
  );
  return { id, reviewId };
}

async function sessions(rondo, shop) {
  const fix = await fixing(shop);
  const [ready, merged, asking] = await Promise.all([
    shop.pull("Round prices to the cent", 0.62, { "price.js": "round\n" }),
    shop.pull("Update the privacy page", 0.21, { "privacy.md": "new\n" }),
    shop.begin("Remove the old coupon codes", 0.08),
    shop.pull("Cache product images", 0.97, { "images.js": "cache\n" }),
    shop.begin("Upgrade the payment library", 2.4),
  ]);
  await asking.turn.complete({ paths: [], pushed: false, summary: "Should expired codes go too?" });
  for (const pull of [ready, merged]) shop.accept(pull);
  await rondo.waitFor(merged.id, "Approved");
  shop.repo.merge(merged.number);
  await rondo.waitFor(merged.id, "Merged");
  await rondo.waitFor(ready.id, ({ ready_commit }) => ready_commit);
  return { fix, asking: asking.id };
}

/** A plan in its second version, which waits for approval, and issues that nobody has taken up. */
async function backlog(rondo, site) {
  const titles = ["Add wish lists", MARKUP, "Search is slow for long queries"];
  const body =
    "People want to keep things for later.\n\n- [ ] a list\n- [ ] a mail\n\n<script>alert(1)</script>";
  for (const title of titles) site.repo.openIssue({ title, body, labels: ["feature"] });
  await site.sync();
  await rondo.data("POST", `/items/1/approve?project_id=${site.name}`, { plan: true });
  await site.answer({ tasks: TASKS.slice(0, 1) });
  await site.reject(await site.decision("plan_approval"), "Include the page and the mail");
  await site.answer({
    summary: "Store the lists first. The routes and the mail are independent.",
    tasks: TASKS,
  });
  return site.decision("plan_approval");
}

async function triage(api) {
  for (const title of ["Page the orders", "Page the invoices", "Drop the old login"])
    api.repo.openIssue({ title });
  await api.run();
  const items = await until("the work items", async () =>
    [await api.items()].find(({ length }) => length === 3),
  );
  const paging = items.filter(({ issue }) => issue.title.startsWith("Page")).map(({ id }) => id);
  await api.answer({ groups: [{ name: "Paging", goal: "No list is unbounded", items: paging }] });
  return api.decision("triage_approval");
}

/** Fills a server with some of everything. `views` has the address of each view, and a text that it then shows. */
export async function busyDay(rondo, github) {
  const [shop, site, api] = await Promise.all([
    playedProject(rondo, github, "shop"),
    playedProject(rondo, github, "site", { review: { in_session: true, max_rounds: 1 } }),
    playedProject(rondo, github, "api"),
  ]);
  const budgets = [
    { scope: "global", period: "daily", limit_usd: "10.00" },
    { scope: "project", project: "shop", period: "monthly", limit_usd: "7.50" },
  ];
  await rondo.configure({ budgets, notifiers: [{ name: "laptop", plugin: "desktop" }] });
  const reviewed = await held(rondo, site);
  const [{ fix, asking }, plan, choice] = await Promise.all([
    sessions(rondo, shop),
    backlog(rondo, site),
    triage(api),
  ]);

  const views = {
    home: ["/", "Round prices to the cent"],
    transcript: [`/sessions/${fix}`, "All 48 tests pass"],
    timeline: [`/sessions/${fix}?tab=timeline`, "Because: CI failed: unit"],
    terminal: [`/sessions/${fix}?tab=terminal`, "All 48 tests pass"],
    diff: [`/sessions/${fix}?tab=diff`, "cart?.items"],
    checks: [`/sessions/${fix}?tab=checks`, "Cannot read properties of null"],
    findings: [`/sessions/${reviewed.id}?tab=findings`, "concatenated into SQL"],
    details: [`/sessions/${fix}?tab=details`, "claude-code"],
    backlog: ["/backlog?project=site", MARKUP],
    item: [`/items/${plan.item_id}`, "<script>alert(1)</script>"],
    plan: [`/plans/${plan.plan_id}`, "Version 1 Rejected"],
    decision: [`/decisions/${choice.id}`, "No list is unbounded"],
    milestone: ["/milestone?project=api", "Choose the next milestone"],
    reviews: ["/reviews", "2, of which 1 high or critical"],
    review: [`/reviews/${reviewed.reviewId}`, "concatenated into SQL"],
    costs: ["/costs?project=shop", "$6.12 of $7.50"],
    digest: ["/digest", "Waiting for a person"],
    runners: ["/runners", "of 6"],
    projects: ["/settings/projects", shop.repo.cloneUrl],
    reactions: ["/settings/reactions", "Tell the agent"],
    rules: ["/settings/rules", "keep asking for the same thing"],
    notifiers: ["/settings/notifiers", "laptop"],
    budgets: ["/settings/budgets", "of $10.00"],
    members: ["/settings/members", "Change role"],
    tokens: ["/settings/tokens", "This page uses it"],
    github: ["/settings/github", "This server has none"],
    webhooks: ["/settings/webhooks?project=shop", "check_run"],
    audit: ["/settings/audit", "PUT /config"],
  };
  return { shop, site, api, fix, asking, reviewed, plan, choice, views };
}
