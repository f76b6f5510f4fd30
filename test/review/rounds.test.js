import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { jsonOf } from "../cli/scratch.js";
import { INJECTION, NULL_CART, NULL_CART_AGAIN, NULL_CART_UNLIKE, ROUNDING } from "../core/review/samples.js";
import { commitFiles, createRepository, git } from "../support/git.js";
import { say, startModel } from "../support/model.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { printing, reported, scriptedReviewer } from "./reviewer.js";

const RETRIES = "A failed payment is retried without an idempotency key, so the card is charged twice.";

let rondo;
let model;
let receiver;
let findings;

function answer({ prompt }) {
  const idOf = (text) => new RegExp(`^(\\w{10}) .*${text.slice(0, 20)}`, "m").exec(prompt)?.[1];
  if (prompt.includes('{"themes"'))
    return { themes: [{ name: "Float rounding" }, { name: "SQL injection" }] };
  if (prompt.includes('{"verdicts"')) return { verdicts: [] };
  if (!prompt.includes('{"matches"')) return { findings };
  const finding = idOf(NULL_CART_UNLIKE);
  return { matches: finding ? [{ finding, dismissal: idOf(NULL_CART_AGAIN) }] : [] };
}

beforeAll(async () => {
  model = await startModel((conversation) => say(`My answer:\n${JSON.stringify(answer(conversation))}`));
  receiver = await startReceiver();
  const notifiers = [{ name: "hook", plugin: "webhook", config: { url: receiver.webhookUrl } }];
  const config = { notifiers, defaults: { notifiers: ["hook"] } };
  rondo = await startRondo({ runner: false, model, agents: ["claude"], config });
});

afterAll(() => Promise.all([rondo.stop(), model.stop(), receiver.stop()]));

it("converges over rounds of the real Claude Code, and a dismissal holds for the team however it is reworded", async () => {
  const { bare, checkout } = createRepository(rondo.folder, "shop", { "a.js": "one\n" });
  await rondo.addProject({ name: "shop", repo: bare });
  writeFileSync(rondo.configFile, JSON.stringify({ review: { model: "claude-sonnet-4-6" } }));
  git(checkout, "switch", "--quiet", "--create", "cart");
  const command = (...args) => rondo.cli(["review", ...args], { cwd: checkout });
  let count = 0;
  const round = async (descriptions, flags = ["--no-verify", "--no-themes"]) => {
    commitFiles(checkout, { "a.js": `round ${++count}\n` });
    findings = descriptions.map((description, at) =>
      reported(description, { start_line: at + 1, end_line: at + 1 }),
    );
    const { code, stdout } = await command("--ref", "main", "--single", ...flags);
    return {
      code,
      stdout,
      labels: [...stdout.matchAll(/a\.js:\d+(.*)\n +(\w+)/g)].map(([, label, word]) => word + label),
    };
  };

  const first = await round([NULL_CART, INJECTION, ROUNDING], []);
  expect(first).toMatchObject({ code: 1, labels: ["findCart", "The", "Prices"] });

  const second = await round([NULL_CART_AGAIN, ROUNDING, RETRIES], ["--no-verify"]);
  expect(second.labels).toEqual(["For [recurring]", "Prices [recurring]", "A [new]", "The [resolved]"]);
  expect(second.stdout).toContain("Round 2: 1 new, 2 recurring, 1 resolved.\nThemes: Float rounding\n");
  expect(second.stdout).not.toContain("plateau");

  const third = await round([NULL_CART_AGAIN, ROUNDING, RETRIES]);
  expect(third.labels).toEqual(["For [recurring]", "Prices [recurring]", "A [recurring]"]);
  expect(third.stdout).toContain("The review has plateaued");

  const [, id] = /^ +(\w{10}) · confidence/m.exec(first.stdout);
  const dismissed = await command(
    "dismiss",
    id.slice(0, 6),
    "--reason",
    "false-positive",
    "--note",
    "Guests have one",
  );
  expect(dismissed.stdout).toBe(`Dismissed ${id} at a.js:1 as false-positive.\n`);

  // Another clone, on another branch.
  const clone = join(rondo.folder, "colleague");
  git(rondo.folder, "clone", "--quiet", bare, clone);
  commitFiles(clone, { "a.js": "two\n" });
  findings = [reported(NULL_CART, { start_line: 9 }), reported(NULL_CART_UNLIKE)];
  const flags = ["--ref", "HEAD~..HEAD", "--single", "--no-verify", "--json", "--explain"];
  expect(await jsonOf(rondo.cli(["review", ...flags], { cwd: clone }))).toMatchObject({
    round: 1,
    findings: [],
    dropped: [
      { stage: "dismissal", reason: `Owner dismissed it as false-positive (${id}): Guests have one` },
      { stage: "dismissal", reason: expect.stringContaining("The model takes it for a rewording") },
    ],
  });

  const listed = await jsonOf(command("--list", "--json"));
  expect(listed.map(({ round, project_id, cost_usd }) => [round, project_id, cost_usd])).toEqual([
    [1, "shop", "0.009"],
    [3, "shop", "0.0045"],
    [2, "shop", "0.009"],
    [1, "shop", "0.009"],
  ]);
  const shown = (await command("--show", listed[2].id.slice(0, -2))).stdout;
  expect(shown).toContain(RETRIES);
  expect(shown).not.toMatch(/\[(new|recurring|resolved)\]/);
  expect((await command("dismissals")).stdout).toMatch(`${id}  false-positive  Owner`);
  expect((await command("dismissal-stats")).stdout).toMatch(/^bug +1 of 4 +1$/m);
  expect((await rondo.data("GET", "/costs?project_id=shop")).total.cost_usd).toBe("0.0315");

  await jsonOf(command("undismiss", id, "--json"));
  expect(await rondo.data("GET", "/dismissals")).toEqual([]);
  expect(
    (await rondo.request("PUT", "/findings/ffffffffff/dismissal", { reason: "false-positive" })).status,
  ).toBe(404);
});

it("charges a failed review in a checkout that is no project's, tells of the spent budget, and keeps to it", async () => {
  await rondo.addProject({ name: "other", repo: "/srv/git/other.git" });
  const { total } = await rondo.data("GET", "/costs");
  const limit_usd = (Number(total.cost_usd) + 2).toFixed(4);
  await rondo.configure({
    budgets: [{ scope: "global", period: "total", limit_usd }],
    prices: { own: { input: "1.00", output: "1.00" } },
  });
  const reviewer = scriptedReviewer(rondo.folder);
  const folder = join(rondo.folder, "loose");
  mkdirSync(folder);
  writeFileSync(join(folder, "rondo.yaml"), JSON.stringify({ review: reviewer.settings }));
  git(folder, "init");
  git(folder, "add", "rondo.yaml");
  reviewer.script(
    "review",
    `${printing({ type: "usage", model: "own", input_tokens: 3_000_000 })}\necho nonsense`,
  );

  for (const calls of [1, 0]) {
    const refused = await rondo.cli(["review", "--single"], { cwd: folder });
    expect(refused).toMatchObject({ code: 3, stderr: expect.stringContaining("for all projects is spent") });
    expect(reviewer.asked()).toHaveLength(calls);
  }
  expect((await rondo.data("GET", "/costs")).rows[0]).toMatchObject({ key: "(none)", cost_usd: "3.00" });
  expect((await rondo.data("GET", "/ledger")).balanced).toBe(true);
  await until("the notification", () => JSON.stringify(receiver.webhooks()).includes("is spent"));
});
