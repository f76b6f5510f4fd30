import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { workOf } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { buttonOf, closeBrowser, connectionOf, openPage, shows, signedIn } from "./browser.js";
import { say, spend, workingSession } from "./project.js";

let rondo;
let github;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
});

afterAll(() => Promise.all([closeBrowser(), rondo.stop(), github.stop()]));

function rowOf(page, group, title) {
  return page.getByRole("region", { name: group }).getByRole("listitem").filter({ hasText: title });
}

function openSession(context, id, options) {
  return openPage(context, signedIn(rondo, `/sessions/${id}`), options);
}

const statusOf = (page) => page.getByRole("status", { name: "Status" });
const transcriptOf = (page) => page.getByRole("region", { name: "Transcript" });

describe("the list", () => {
  it("spawns work that comes after other work, and pauses and resumes its project", async (context) => {
    const { name, runner } = await githubProject(rondo, github);
    const first = await rondo.spawn(name, { prompt: "Lay the ground" });
    const page = await openPage(context, signedIn(rondo));

    await buttonOf(page, "Pause…").click();
    await page.getByLabel("What to pause").selectOption(name);
    await page.getByLabel("Reason").fill("Release freeze");
    await page.getByRole("dialog").getByRole("button", { name: "Pause" }).click();
    const banner = page.getByRole("status").filter({ hasText: `${name} is paused` });
    await shows(banner, "Release freeze");
    expect(await runner.poll()).toBeUndefined();
    await banner.getByRole("button", { name: "Resume" }).click();
    await runner.nextTurn(first.id);

    await buttonOf(page, "New session").click();
    await page.getByLabel("Prompt").fill("Build on it");
    await page.getByRole("dialog").getByLabel("Project", { exact: true }).selectOption(name);
    await page.getByText("Base, agent and order").click();
    await page.getByLabel("Model").fill("claude-haiku-4-5");
    await page.getByLabel("After").fill(first.id);
    await buttonOf(page, "Spawn").click();
    await shows(page.getByRole("main"), "Lay the ground (open)");
    await buttonOf(page, "Start now").click();
    expect((await runner.nextTurn()).spec.agent_config.model).toBe("claude-haiku-4-5");
  });

  it("is filtered by the server, and a prefix in an address leads to its session", async (context) => {
    const { name } = await githubProject(rondo, github);
    const [gone, other] = await Promise.all(
      ["Filtered in", "Filtered out"].map((prompt) => rondo.spawn(name, { prompt })),
    );
    const page = await openPage(context, signedIn(rondo, "/?since=12h"));
    await rowOf(page, "Sessions", "Filtered out").waitFor();

    await page.getByLabel("Filter by status").selectOption("Killed");
    await rowOf(page, "Sessions", "Filtered out").waitFor({ state: "detached" });
    await rondo.data("DELETE", `/sessions/${gone.id}`);
    await shows(rowOf(page, "Sessions", "Filtered in"), "Killed");
    await rondo.data("DELETE", `/sessions/${other.id}`);

    await page.goto(`${rondo.url}/sessions/${gone.id.slice(0, -2)}`);
    await page.waitForURL(`**/sessions/${gone.id}`);
  });

  it("follows a session from its spawn, through needing a person, to its merge", async (context) => {
    const { name, repo, runner, push } = await githubProject(rondo, github);
    const page = await openPage(context, signedIn(rondo));
    await shows(connectionOf(page), "Live");

    const { id, branch } = await rondo.spawn(name, { prompt: "Count to three" });
    const turn = await runner.nextTurn(id);
    await spend(turn, 1.4249);
    await shows(rowOf(page, "Working", "Count to three"), new RegExp(`WorkingActive${name}${branch}\\$1.42`));

    await push(turn);
    const { pr_number, pr_url } = await rondo.waitFor(id, ({ review }) => review !== null);
    repo.setCheck(pr_number, { name: "unit" });
    repo.approve(pr_number);
    const row = rowOf(page, "Needs you", "Count to three");
    await shows(row, /Approved and green\. It is ready to merge\..*CI: Passing.*Review: Approved/);
    expect(await row.getByRole("link", { name: "Open the pull request" }).getAttribute("href")).toBe(pr_url);
    expect(await row.getByRole("link", { name: `#${pr_number}` }).getAttribute("href")).toBe(pr_url);

    await buttonOf(row, "Merge").click();
    await buttonOf(page, "Merge now").click();
    await shows(rowOf(page, "Ended", "Count to three"), "Merged");
    expect(await page.getByRole("listitem").filter({ hasText: "Count to three" }).count()).toBe(1);
  });

  it("offers the retry that it advises when the forge has refused a merge", async (context) => {
    const reactions = { "approved-and-green": { action: "auto_merge" } };
    const { openPull, accept, fail } = await githubProject(rondo, github, { reactions });
    const pull = await openPull();
    fail({
      method: "PUT",
      path: "merge",
      status: 405,
      body: { message: "Repository rule violations found" },
    });
    accept(pull);
    const page = await openSession(context, pull.id);
    await shows(page.getByRole("note", { name: "Needs you" }), "mend that and retry");

    await buttonOf(page, "Retry").click();
    await shows(statusOf(page), "Merged");
  });

  it("shows the evidence, and merges once the guard's stop is accepted", async (context) => {
    const reactions = { "approved-and-green": { action: "auto_merge" } };
    const { name, repo, runner, accept } = await githubProject(rondo, github, { reactions });
    const { id, branch } = await rondo.spawn(name);
    const work = workOf(repo.push({ branch, files: { "a.js": "x\n" } }), ["a.js"]);
    const findings = [
      { kind: "test", level: "stop", path: "a.test.js", line: 3, reason: "A test is skipped." },
    ];
    const proof = { status: "proven", detail: "They fail without it", tests: [], could_not_load: false };
    const vetting = { checks: ["npm test"], findings, omitted_stops: 0, proof };
    const said = { summary: "Done.", result: { reason: "It is obsolete." } };
    await (await runner.nextTurn(id)).finish({ kind: "completed", ...said, pushed: true, work, vetting });
    accept({ number: (await rondo.waitFor(id, ({ review }) => review)).pr_number });

    const page = await openSession(context, `${id}?tab=checks`);
    await shows(
      page.getByRole("region", { name: "Evidence" }),
      /npm test passed.*Proven.*1 stop.*a\.test\.js:3.*It is obsolete/s,
    );
    await buttonOf(page, "Accept").click();
    await shows(statusOf(page), "Merged");
    await shows(page.getByRole("region", { name: "Evidence" }), "Accepted by");
  });

  it("puts what needs a person first, and can be used by keyboard", async (context) => {
    const broken = await workingSession(rondo, "Older and broken");
    await broken.turn.fail({ message: "The agent fell over" });
    await workingSession(rondo, "Newer and busy");
    const page = await openPage(context, signedIn(rondo));
    await shows(page.getByRole("listitem").first(), /Older and broken.*The agent fell over/);

    await page.keyboard.press("j");
    await page.keyboard.press("ArrowDown");
    expect(await page.locator(":focus").textContent()).toBe("Newer and busy");
    await page.keyboard.press("k");
    await page.keyboard.press("Enter");
    await shows(page.getByRole("note", { name: "Needs you" }), "The agent fell over");
    expect(page.url()).toBe(`${rondo.url}/sessions/${broken.id}`);

    await page.keyboard.press("Control+k");
    await page.getByRole("combobox").fill("busy newer");
    await page.keyboard.press("Enter");
    await shows(page.getByRole("heading", { level: 1 }), "Newer and busy");
  });

  it("words a need for its buttons, and shows the CLI's words if a view has no need", async (context) => {
    const { id, turn } = await workingSession(rondo, "Fell and waits");
    await turn.fail({ message: "The agent tripped" });
    const page = await openPage(context, signedIn(rondo));
    const row = rowOf(page, "Needs you", "Fell and waits");
    const buttons = () => row.getByRole("button").allTextContents();
    await shows(row, /The agent tripped.*Restore the session to start the agent again\./);
    expect(await row.textContent()).not.toContain("rondo ");
    expect(await buttons()).toEqual(["Reply…", "Restore"]);

    await page.route(/\/api\/v1\/sessions(\?|$)/, async (route) => {
      const response = await route.fetch();
      const withoutNeeds = JSON.stringify(await response.json(), (key, value) =>
        key === "need" ? undefined : value,
      );
      await route.fulfill({ response, body: withoutNeeds });
    });
    await page.reload();
    await shows(row, `rondo session restore ${id}`);
    expect(await buttons()).toEqual(["Reply…", "Restore"]);
    await page.unrouteAll({ behavior: "ignoreErrors" });
    await rondo.data("DELETE", `/sessions/${id}`);
  });

  it("offers another try after a failed read, and lets no slow answer undo newer news", async (context) => {
    const { id } = await workingSession(rondo, "Killed meanwhile");
    const page = await openPage(context);
    const lists = /\/api\/v1\/sessions(\?|$)/;
    const refused = [];
    await page.route(lists, (route) =>
      refused.push(route.fulfill({ status: 400, json: { error: "Not now" } })),
    );
    await page.goto(signedIn(rondo));
    await until("both lists, on loading and on connecting", () => refused.length === 4);
    await shows(page.getByRole("alert"), "Not now");

    const held = [];
    await page.route(lists, async (route) => held.push({ route, response: await route.fetch() }));
    await buttonOf(page, "Try again").click();
    await until("both lists", () => held.length === 2);
    await rondo.data("DELETE", `/sessions/${id}`);
    await rondo.waitForEvent(id, "SessionKilled");
    await Promise.all(held.map(({ route, response }) => route.fulfill({ response })));
    await shows(rowOf(page, "Ended", "Killed meanwhile"), "Killed by a person");
  });

  it("frees its connection while its tab is hidden, and catches up when shown", async (context) => {
    const page = await openPage(context, signedIn(rondo));
    // A headless page is never hidden by itself.
    const setHidden = (hidden) =>
      page.evaluate((value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      }, hidden);
    await shows(connectionOf(page), "Live");

    const hungUp = page.waitForEvent("requestfailed", (request) => request.url().includes("/events/stream"));
    await Promise.all([hungUp, setHidden(true)]);
    await workingSession(rondo, "Began unseen");
    await setHidden(false);
    await shows(rowOf(page, "Working", "Began unseen"), "Working");
  });
});

describe.concurrent("a session's page", () => {
  it("shows the transcript and the timeline as they grow, with tool calls folded", async (context) => {
    const { id, turn } = await workingSession(rondo);
    const page = await openSession(context, id);
    await shows(page.getByRole("heading"), "No output");
    await shows(page.getByRole("complementary"), /CostUnknown/);

    await say(turn, [
      ["text", "I will run `this`:\n```sh\nnpm test\n```\nThen we know."],
      ["tool_call", "npm test", "Bash"],
    ]);
    await shows(transcriptOf(page).locator("pre"), /^npm test$/);
    await say(turn, [
      ["tool_result", "12 passed"],
      ["text", "All is well."],
    ]);
    await shows(transcriptOf(page), "All is well.");
    expect(await transcriptOf(page).textContent()).not.toContain("12 passed");
    await page.locator("summary", { hasText: "Bash" }).press("Enter");
    await shows(transcriptOf(page), "12 passed");

    await page.getByRole("link", { name: "Timeline" }).click();
    await shows(page.getByRole("region", { name: "Timeline" }), "began turn 1");
    await turn.complete();
    await shows(page.getByRole("region", { name: "Timeline" }), /Spawned.*began turn 1.*Status: Done/);
    expect(page.url()).toBe(`${rondo.url}/sessions/${id}?tab=timeline`);
  });

  it("keeps a draft, sends it once, and shows it queued and then delivered", async (context) => {
    const { id, turn, runner } = await workingSession(rondo);
    const page = await openSession(context, id);
    const box = page.getByRole("textbox");
    await box.fill("First line\nSecond line ✓");
    await page.reload();

    const loseAnswer = (route) => route.fetch().then(() => route.abort());
    await page.route("**/send", loseAnswer, { times: 1 });
    await box.press("Control+Enter");
    await shows(page.getByRole("alert"), "Not sent");
    await buttonOf(page, "Send").click();
    await until("an empty box", async () => (await box.inputValue()) === "");
    await shows(page.getByRole("list", { name: "Messages" }), /^First line\s+Second line ✓Queued$/);

    await turn.complete();
    expect((await runner.nextTurn(id)).prompt.match(/First line\nSecond line ✓/g)).toHaveLength(1);
    await shows(page.getByRole("list", { name: "Messages" }), "Delivered");
  });

  it("interrupts a turn with a message, and shows who has checked the session out", async (context) => {
    const { id, turn, runner } = await workingSession(rondo);
    const page = await openSession(context, id);
    await page.getByRole("textbox").fill("Wrong approach");
    await buttonOf(page, "Interrupt").click();
    await until("the order to stop", async () => (await runner.sync()).cancel.includes(turn.job_id));
    await turn.finish({ kind: "cancelled" });
    expect((await runner.nextTurn(id)).prompt).toMatch(/interrupted.*Wrong approach$/s);

    const panel = page.getByRole("region", { name: "Checkout" });
    await shows(panel, `rondo checkout ${id}`);
    await rondo.data("POST", `/sessions/${id}/checkout`, {
      checkout_id: "first-checkout",
      machine: "laptop",
    });
    await shows(panel, /Checked out by .* on laptop.*rondo handback/);
    await buttonOf(page, "Resume").click();
    await shows(panel, `rondo checkout ${id}`);
  });

  it("retries, restores, resumes, and kills only after asking", async (context) => {
    const { id, turn, runner } = await workingSession(rondo);
    const page = await openSession(context, id);
    await turn.complete({ paths: [], pushed: false });
    await buttonOf(page, "Retry").click();
    const again = await runner.nextTurn(id);
    expect(again.prompt).toContain("Try the task again");

    await again.fail();
    await buttonOf(page, "Restore").click();
    await rondo.waitForEvent(id, "SessionRestored");
    await rondo.data("POST", `/sessions/${id}/pause`);
    await buttonOf(page, "Resume").click();
    await rondo.waitFor(id, ({ paused }) => !paused);

    await buttonOf(page, "Kill").click();
    await page.keyboard.press("Enter");
    await page.getByRole("dialog").waitFor({ state: "hidden" });
    expect((await rondo.session(id)).status).not.toBe("Killed");
    await buttonOf(page, "Kill").click();
    await buttonOf(page, "Kill session").click();
    await shows(statusOf(page), "Killed");
    expect(await page.getByRole("textbox").count()).toBe(0);
  });

  it("draws only what is in sight of a long transcript, and holds still for a reader", async (context) => {
    const { id, turn } = await workingSession(rondo);
    for (let from = 0; from < 50_000; from += 10_000) {
      await say(
        turn,
        Array.from({ length: 10_000 }, (_, line) => ["output", `line ${from + line + 1}`]),
      );
    }
    const page = await openSession(context, id);
    const line = (text) => page.getByText(text, { exact: true });
    const top = async (text) => (await line(text).boundingBox()).y;
    const isInSight = async (text) => {
      const pane = await transcriptOf(page).boundingBox();
      const y = await top(text);
      return y >= pane.y && y < pane.y + pane.height;
    };
    const grows = async (entry) => {
      const heightOf = () => transcriptOf(page).evaluate((pane) => pane.scrollHeight);
      const before = await heightOf();
      await say(turn, [entry]);
      await until("a longer transcript", async () => (await heightOf()) > before);
    };
    await until("the last line", () => isInSight("line 50000"));
    expect(await transcriptOf(page).locator("*").count()).toBeLessThan(1000);

    await transcriptOf(page).evaluate((pane) => pane.scrollTo(0, 0));
    await buttonOf(page, "Jump to latest").waitFor();
    const before = await top("line 1");
    await grows(["output", "one more"]);
    expect(await top("line 1")).toBe(before);

    await buttonOf(page, "Jump to latest").click();
    await say(turn, [["output", "the last"]]);
    await until("the new line", () => isInSight("the last"));

    await say(turn, [
      ["tool_call", "cat log", "Bash"],
      ["tool_result", "a line of the log\n".repeat(30)],
    ]);
    await page.locator("summary").click();
    await buttonOf(page, "Jump to latest").waitFor();
    await say(turn, [["output", "after the call"]]);
    expect(await isInSight("after the call")).toBe(false);
  });

  it("shows outside text as text, links only to the web, and fits a dark phone", async (context) => {
    const markup = "<img src=x><b>bold</b> [a](javascript:void(0)) javascript:void(0)";
    const { id, turn } = await workingSession(rondo, markup);
    await say(turn, [
      ["text", `${markup} \x1b[31mred\x1b[0m (https://example.com/a?b=1). ${"wide".repeat(100)}`],
      ["tool_call", "wide".repeat(100), markup],
    ]);
    await turn.fail({ message: markup });
    const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, colorScheme: "dark" };
    const page = await openSession(context, id, phone);
    const main = page.getByRole("main");
    const expectPlainAndNarrow = async () => {
      expect(await main.locator("img, b, a[href^='javascript']").count()).toBe(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    };

    await shows(transcriptOf(page), `${markup} red (`);
    await shows(page.getByRole("heading"), markup);
    expect(await transcriptOf(page).getByRole("link").getAttribute("href")).toBe("https://example.com/a?b=1");
    expect(await transcriptOf(page).evaluate((pane) => pane.scrollWidth - pane.clientWidth)).toBe(0);
    const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(Math.max(...background.match(/\d+/g))).toBeLessThan(50);
    await expectPlainAndNarrow();

    for (const [link, text] of [
      ["Timeline", `Spawned: ${markup}`],
      ["Details", "claude-code"],
      ["Home", /^Needs you \d+$/],
    ]) {
      await main.getByRole("link", { name: link, exact: true }).tap();
      await main.getByText(text).filter({ visible: true }).first().waitFor();
      await expectPlainAndNarrow();
    }
  });
});
