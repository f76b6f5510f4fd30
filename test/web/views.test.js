import axe from "axe-core";
import { afterAll, beforeAll, expect, it } from "vitest";
import { newMember } from "../accounts/people.js";
import { startGitHub } from "../support/github/index.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { buttonOf, closeBrowser, openPage, shows, signedIn } from "./browser.js";
import { busyDay } from "./busy-day.js";

const LOOKS = [
  { colorScheme: "light", width: 1280 },
  { colorScheme: "dark", width: 1280 },
  { colorScheme: "light", width: 360 },
  { colorScheme: "dark", width: 360 },
];

// In order: the first two tests change nothing, and the others answer what waits.
let rondo;
let github;
let day;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
  day = await busyDay(rondo, github);
});

afterAll(() => Promise.all([closeBrowser(), rondo.stop(), github.stop()]));

/** Within the loaded page, as the browser's own buttons would. */
async function visit(page, view) {
  const [path, text] = day.views[view];
  await page.evaluate((address) => history.pushState(null, "", address), path);
  await shows(page.getByRole("main"), text);
}

async function faultsOf(page) {
  const options = { preload: false, resultTypes: ["violations"] };
  const { violations } = await page.evaluate((given) => window.axe.run(given), options);
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const isWide = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
  const markup = await page.locator("main").locator("img, b, script").count();
  return [
    ...serious.flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    ),
    ...(isWide ? ["It scrolls sideways"] : []),
    ...(markup > 0 ? ["Outside markup became elements"] : []),
  ];
}

it("shows every view with no serious violation for axe, no overflow, and outside markup as text", async (context) => {
  const page = await openPage(context, signedIn(rondo));
  await shows(page.getByRole("main"), "Needs you");
  await page.evaluate(axe.source);
  const faults = [];

  for (const [index, view] of Object.keys(day.views).entries()) {
    await visit(page, view);
    // In CI each view has one of the looks.
    for (const { colorScheme, width } of process.env.RONDO_EXTRA ? LOOKS : [LOOKS[index % LOOKS.length]]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      faults.push(...(await faultsOf(page)).map((fault) => `${view}, ${colorScheme}, ${width}: ${fault}`));
    }
  }
  for (const [key, name] of Object.entries({ n: "New session", "/": "Search" })) {
    await page.keyboard.press(key);
    await page.getByRole("dialog", { name }).waitFor();
    faults.push(...(await faultsOf(page)));
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  }
  expect(faults).toEqual([]);
});

it("lets a viewer watch, with no button that acts and no typing in the terminal", async (context) => {
  const page = await openPage(context, signedIn(await newMember(rondo, "viewer"), day.views.terminal[0]));
  await shows(page.getByRole("main"), "A viewer can watch");
  await shows(page.locator(".xterm-rows"), "All 48 tests pass");
  expect(await page.locator(".xterm-rows").textContent()).not.toContain("Message:");

  await visit(page, "home");
  await shows(page.getByRole("main"), "Version 2 of its plan");
  expect(await page.getByRole("region", { name: "Needs you" }).getByRole("button").count()).toBe(0);
});

it("sends a line that a member types in the terminal, and keeps a pasted text in one message", async (context) => {
  const page = await openPage(context, signedIn(rondo, day.views.terminal[0]));
  await shows(page.locator(".xterm-rows"), "Message:");

  await page.getByLabel("Terminal input").pressSequentially("Also thex");
  await page.keyboard.press("Backspace");
  await page.getByLabel("Terminal input").evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", " empty\ncart");
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
  });
  await page.keyboard.press("Enter");

  await shows(page.locator(".xterm-rows"), "Queued for the agent");
  await shows(page.getByRole("list", { name: "Messages" }), "Queued");
  const typed = (await rondo.messages(day.fix)).filter(({ source }) => source === "person");
  expect(typed.map(({ text }) => text)).toEqual(["Also the empty\ncart"]);
});

it("lists questions before approvals, and answers each kind in place", async (context) => {
  const page = await openPage(context, signedIn(rondo));
  const rows = page.getByRole("region", { name: "Needs you" }).getByRole("listitem");
  const row = (text) => rows.filter({ hasText: text });
  await row("Version 2 of its plan").waitFor();
  await shows(rows.nth(0), "Add coupons to the cart");
  await shows(rows.nth(1), "Should expired codes go too?");

  await buttonOf(row("expired codes"), "Reply…").click();
  await page.getByLabel("Message to the agent").fill("Yes, those too");
  await buttonOf(page, "Send").click();
  expect((await day.shop.runner.nextTurn(day.asking)).prompt).toContain("Yes, those too");

  await buttonOf(row("next milestone"), "Choose…").click();
  await page.getByLabel("Suggested group").selectOption("Paging");
  await page.getByLabel("Version").fill("2.0.0");
  await buttonOf(page, "Set up the milestone").click();
  await shows(row("Add coupons"), "Accept the work as it is");
  const findings = row("Add coupons").getByRole("link", { name: "See the findings" });
  expect(await findings.getAttribute("href")).toMatch(/^\/reviews\/./);
  await buttonOf(row("Add coupons"), "Accept").click();
  await rondo.waitFor(day.reviewed.id, ({ pr_number }) => pr_number);

  await row("next milestone").waitFor({ state: "detached" });
  const { milestone, items } = await day.api.orchestrator();
  expect(milestone).toMatchObject({ id: "2.0.0", name: "Paging" });
  expect(items.map(({ title }) => title).sort()).toEqual(["Page the invoices", "Page the orders"]);
});

it("approves and runs a plan beside its graph, skips an item, and dismisses a finding", async (context) => {
  const page = await openPage(context, signedIn(rondo, day.views.plan[0]));
  const graph = page.getByRole("figure", { name: "Task graph" });
  const left = async (id) => (await graph.getByRole("link", { name: new RegExp(`^${id}`) }).boundingBox()).x;
  const [schema, api, mail, last] = await Promise.all(["schema", "api", "mail", "page"].map(left));
  expect([schema < api, api === mail, mail < last]).toEqual([true, true, true]);

  await buttonOf(page, "Approve").click();
  await buttonOf(page, "Run the plan").click();
  await day.site.runner.nextTurn((await day.site.planIs(day.plan.plan_id, "executing")).session_id);
  await shows(graph, "schema: Running");

  await visit(page, "backlog");
  const slow = page.getByRole("row", { name: "Search is slow" });
  await buttonOf(slow, "Skip").click();
  await slow.waitFor({ state: "detached" });
  expect(await day.site.item(3)).toMatchObject({ status: "skipped" });

  await visit(page, "review");
  await buttonOf(page, "Dismiss…").last().click();
  await page.getByLabel("Reason").selectOption("not-actionable");
  await buttonOf(page, "Dismiss finding").click();
  await shows(page.getByRole("main"), "Owner: not-actionable");
  await buttonOf(page, "Take back").click();
  await until("no dismissal", async () => (await rondo.data("GET", "/dismissals")).length === 0);
});
