import { describe, expect, it } from "vitest";
import { decideRules } from "../../../src/core/backlog/rules/decide.ts";
import { hearWishes } from "../../../src/core/backlog/rules/hearing.ts";
import { configSchema } from "../../../src/core/model/settings/schema.ts";
import { digest } from "../../../src/core/model/text/digest.ts";
import { restatedRules } from "../../../src/core/purposes/change/turn/rules.ts";
import { simulate } from "../session/simulation.js";

const DAY_MS = 86_400_000;
const by = { id: "user", name: "User" };
const TESTS = ["Please add a test", "This needs a unit test.", "Can you add a regression test?"];

/** A project's rulebook, with the real rules around it. */
function rulebook(project) {
  let serial = 0;
  const book = {
    ...{ settings: simulate(project).settings, now: Date.UTC(2026, 0, 1), rules: [], pulls: [] },
    open: () => book.rules.flatMap(({ decision }) => decision ?? []),

    apply(input) {
      const { rules, pulls, now, settings } = book;
      const step = decideRules({ rules, pulls }, input, {
        now,
        settings,
        randomId: () => String(++serial).padStart(8, "0"),
      });
      Object.assign(book, { rules: step.rules, pulls: step.pulls });
      return step;
    },
    answer: (answer) => book.apply({ type: "answer", decisionId: book.open()[0].id, answer, by }).rule,

    /** Reads a pull request that has these comments in its conversation. Returns what there is to store. */
    read(id, comments, session = {}) {
      const remarks = comments.map((comment, index) => {
        const { body, ...fields } = typeof comment === "string" ? { body: comment } : comment;
        return {
          id: `comment-${index}`,
          author: "reviewer",
          at: book.now,
          digest: digest(body),
          body,
          ...fields,
        };
      });
      const url = `https://forge.example/pull/${id}`;
      const facts = { author: "operator", readAt: book.now, verdicts: [], threads: [], remarks };
      const live = {
        lastActivityAt: book.now - 5000,
        job: null,
        purpose: { pull: { id, url, facts } },
        ...session,
      };
      const pull = hearWishes(
        live,
        book.settings,
        book.pulls.find((each) => each.url === url),
      );
      if (pull) book.apply({ type: "reviewed", pull });
      return pull;
    },
    review(bodies) {
      for (const body of bodies) book.read(String(++serial), [body]);
      return book;
    },
  };
  return book;
}

describe("a wish", () => {
  it("is proposed once, however often it comes again", () => {
    const book = rulebook().review([...TESTS, ...TESTS]);
    expect(book.rules).toMatchObject([{ text: "Add a test.", status: "proposed", comments: { length: 3 } }]);
  });

  it.for([
    ["rejected", (book) => book.answer({ status: "rejected", reason: "No" })],
    ["approved in other words", (book) => book.answer({ status: "approved", rule: "Prove each fix." })],
    ["removed", (book) => book.apply({ type: "remove", key: book.answer({ status: "approved" }).id, by })],
    [
      "edited",
      (book) =>
        book.apply({ type: "edit", key: book.answer({ status: "approved" }).id, text: "Be brief.", by }),
    ],
  ])("is not proposed again once its rule is %s", ([, settle]) => {
    const book = rulebook().review(TESTS);
    settle(book);
    expect(book.review(["Tests are missing", "Please write tests", "No tests?"]).open()).toEqual([]);
  });

  it("is not proposed again in nearly the same words, where those are not understood", () => {
    const book = rulebook().review(Array(3).fill("Money is stored in cents here."));
    expect(book.answer({ status: "rejected", reason: "No" }).text).toBe("Money is stored in cents.");
    expect(book.review(Array(3).fill("All money is stored as whole cents")).open()).toEqual([]);
  });

  it("is not proposed where agent_rules has it, and is withdrawn when that or a person adds it", () => {
    const agent_rules = ["Every change needs tests"];
    expect(rulebook({ agent_rules }).review(TESTS).rules).toEqual([]);

    const [configured, added] = [rulebook().review(TESTS), rulebook().review(TESTS)];
    configured.settings = { ...configured.settings, agent_rules };
    const steps = [
      configured.apply({ type: "revisit" }),
      added.apply({ type: "add", text: agent_rules[0], by }),
    ];
    for (const { decisions } of steps) expect(decisions).toMatchObject([{ status: "withdrawn" }]);
    expect([...configured.open(), ...added.open()]).toEqual([]);
  });

  it("waits while five proposals are open", () => {
    const book = rulebook().review(
      ["one", "two", "three", "four", "five", "six"].flatMap((name) =>
        Array(3).fill(`Don't use lib_${name}`),
      ),
    );
    expect(book.open()).toHaveLength(5);
    book.answer({ status: "approved" });
    expect(book.open().at(-1).rule).toBe("Do not use lib_six.");
  });

  it("is forgotten after 90 days, and so is all but the latest 100 pull requests", () => {
    const book = rulebook().review(TESTS.slice(0, 2));
    book.now += 91 * DAY_MS;
    expect(book.review(TESTS.slice(2)).rules).toEqual([]);
    expect(book.review(Array.from({ length: 101 }, (_, index) => `Use helper_${index}`)).pulls).toHaveLength(
      100,
    );
  });
});

describe("a read of a pull request", () => {
  it("stores nothing where nothing is new, keeps a review that has left the facts, and forgets a deleted comment", () => {
    const book = rulebook();
    const comments = [TESTS[0], { id: "7", body: TESTS[1] }];
    expect(book.read("1", ["Thanks!", "Why?"])).toBeNull();
    expect(book.read("1", comments).comments).toHaveLength(2);
    expect(book.read("1", comments)).toBeNull();
    expect(book.read("1", []).comments).toMatchObject([{ sentences: [TESTS[1]] }]);
  });

  it("counts neither wording of a comment that has been edited", () => {
    const book = rulebook();
    for (const body of [TESTS[0], TESTS[1], TESTS[1], TESTS[0]]) book.read("edited", [body]);
    expect(book.review(TESTS.slice(1)).rules).toEqual([]);
    expect(book.review(TESTS.slice(0, 1)).rules).toHaveLength(1);
  });

  it("keeps at most 30 sentences", () => {
    const { comments } = rulebook().read("1", Array(20).fill(TESTS.join("\n")));
    expect(comments.flatMap(({ sentences }) => sentences)).toHaveLength(30);
  });

  it.for([
    ["a bot", { bot: true }],
    ["an account that the project names as a bot", { author: "Helper" }],
    ["a comment that was cut short", { digest: "of-the-whole" }],
    [
      "the pull request's author, from before the last turn ended",
      { author: "operator", at: Date.UTC(2025, 11, 31) },
    ],
    ["the pull request's author, during a turn", { author: "operator" }, { job: { run: {} } }],
  ])("takes nothing from %s", ([, fields, session]) => {
    const book = rulebook({ pull_request: { bots: ["helper"] } });
    expect(book.read("1", [{ body: TESTS[0], ...fields }], session)).toBeNull();
  });

  it("hears the person whose token Rondo has, while no agent runs, and keeps that through the next turn", () => {
    const book = rulebook();
    const comments = [{ body: TESTS[0], author: "operator" }];
    book.read("1", comments);
    book.read("1", comments, { job: { run: {} } });
    expect(book.pulls).toMatchObject([{ comments: [{ author: "operator" }] }]);
  });
});

it("never approves a rule automatically", () => {
  const config = { projects: [{ name: "app", repo: "/app.git", auto_approve: ["rule_proposal"] }] };
  expect(configSchema.safeParse(config).error.issues).toMatchObject([
    { path: ["projects", 0, "auto_approve", 0] },
  ]);
});

it("says the rules again in each turn of a conversation that began with others, also when they have changed back", () => {
  const purpose = { conversationId: null };
  const turn = (...agent_rules) => restatedRules({ purpose, settings: { agent_rules } }).join();
  expect(turn("One")).toBe("");
  purpose.conversationId = "first";
  expect(turn("One")).toBe("");
  expect(turn("One", "Two")).toMatch(/replace any.*\n- One\n- Two$/);
  expect(turn("One")).toMatch(/replace any.*\n- One$/);
  expect(turn()).toMatch(/no longer apply/);
  purpose.conversationId = null;
  expect(turn("Three")).toBe("");
});
