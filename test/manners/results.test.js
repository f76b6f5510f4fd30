// What an agent hands back, through a real runner and real git.
import { describe, expect, it } from "vitest";
import { AUTO_MERGE } from "../pulls/world.js";
import { until } from "../support/wait.js";
import { setUpPulls } from "./world.js";

const { fleet, start } = setUpPulls();
const CONVENTIONAL = ["feat: add a", "fix: mend b", "chore: tidy c"];
const CRASH = () => ({ title: "[Bug] It crashes!!", body: "On start." });
const messages = (repo, branch, count) =>
  repo
    .commits(branch)
    .slice(0, count)
    .map(({ message }) => message.trim());

describe.concurrent("a result", () => {
  it("is not needed for a title, a commit and a squash that follow the history", async () => {
    const { repo, session, atRest, pull } = await start(["echo x > a.js; echo It starts now."], {
      history: CONVENTIONAL,
      issue: CRASH,
      reactions: AUTO_MERGE,
    });
    await atRest(1);
    expect(pull()).toMatchObject({
      title: "fix: it crashes",
      body: expect.stringMatching(/^Closes #1\n\nIt starts now\./),
    });
    expect(messages(repo, session.branch, 1)).toEqual(["fix: it crashes"]);
    expect(session.prompts()[0]).toContain("Conventional Commits");

    repo.setCheck(2);
    repo.approve(2);
    await session.waitFor("Merged");
    expect(messages(repo, "main", 1)[0]).toMatch(/^fix: it crashes \(#2\)/);
  });

  it("follows the commit rules and the template, and signs off every commit", async () => {
    const files = {
      "commitlint.config.js": 'export default { rules: { "type-enum": [2, "always", ["change", "docs"]] } };',
      ".github/PULL_REQUEST_TEMPLATE.md": "## What\n<!-- Say it -->\n\n## Checklist\n- [ ] Docs\n",
    };
    const turn = `echo x > b.js; git add b.js; git commit -qm "change: begin"; echo y > c.js
      result '{"title":"Keep the login","description":"It is kept."}'`;
    const { repo, session, atRest, pull } = await start([turn], { files, pull_request: { sign_off: true } });
    expect((await atRest(1)).metrics.turns).toBe(1);
    expect(pull().title).toBe("change: keep the login");
    expect(pull().body).toMatch(/^## What\n\nIt is kept\.\n\n## Checklist\n- \[ \] Docs/);
    expect(session.prompts()[0]).toContain("<!-- Say it -->");
    expect(messages(repo, session.branch, 2)).toEqual(
      ["change: keep the login", "change: begin"].map(
        (subject) => `${subject}\n\nSigned-off-by: Developer <developer@example.com>`,
      ),
    );
  });

  it.for([
    ["no JSON", "result '{\"title\": '"],
    ["of the wrong form", `result '{"title":7,"outcome":"perhaps","replies":"no"}'`],
    [
      "a link to another file",
      `echo '{"title":"Elsewhere"}' > "$SIGNS/other"; ln -s "$SIGNS/other" "$RONDO_RESULT"`,
    ],
  ])("falls back to the commits and the last words when it is %s", async ([, write]) => {
    const { atRest, pull } = await start([
      `echo x > a.js; git commit -qam "Mend the start"; ${write}; echo It starts now.`,
    ]);
    await atRest(1);
    expect(pull()).toMatchObject({
      title: "Mend the start",
      body: expect.stringMatching(/^It starts now\./),
    });
  });

  it("is not needed for a description that stays current", async () => {
    const turns = [
      "echo x > b.js; echo It uses b.",
      "echo y > c.js; echo I added c.",
      "git rm -q b.js c.js; echo z > d.js; echo It uses d.",
    ];
    const { session, atRest, bodyWith } = await start(turns);
    await atRest(1);
    await session.send("Add c");
    expect(await bodyWith("I added c.")).toContain("It uses b.");
    await session.send("Use d instead");
    expect(await bodyWith("It uses d.")).not.toMatch(/uses b|added c|`b\.js`/);
  });

  it("mends a failing check of the title with no commit", async () => {
    const { repo, session, atRest, pull } = await start(
      ["echo x > a.js", `result '{"title":"[APP-1] mend the start"}'`],
      { history: CONVENTIONAL },
    );
    await atRest(1);
    const { sha } = pull().head;
    repo.onRerun(({ name }) =>
      repo.setCheck(1, { name, conclusion: pull().title.startsWith("[APP-") ? "success" : "failure" }),
    );
    repo.setCheck(1, {
      name: "title",
      conclusion: "failure",
      log: "Error: the title must begin with a ticket",
    });
    expect(await session.waitFor("CiPassing")).toMatchObject({ metrics: { turns: 2 } });
    expect(pull()).toMatchObject({ title: "[APP-1] mend the start", head: { sha } });
    expect((await fleet.rondo.events(session.id)).map(({ event_type }) => event_type)).not.toContain(
      "ReactionEscalated",
    );
  });

  it("answers in the threads that the agent was given, and pushes nothing for an answer", async () => {
    const answer = `cp "$RONDO_THREADS" "$SIGNS/threads"; echo scratch > notes.txt
      result "$(node -p 'JSON.stringify({ outcome: "answered", replies: require(process.env.RONDO_THREADS).map(({ id }) => ({ id: Number(id), text: "It is." })) })')"`;
    const { repo, session, atRest, pull } = await start([
      `cp "$RONDO_THREADS" "$SIGNS/none"; echo x > a.js`,
      answer,
    ]);
    await atRest(1);
    const { sha } = pull().head;
    const { id } = repo.inlineComment(1, { path: "a.js", line: 1, body: "Is this safe?" });
    expect((await until("the reply", () => repo.reviewComments(1)[1])).body).toMatch(/-->\nIt is\.$/);
    expect(await session.marked("none")).toBe("[]");
    expect(JSON.parse(await session.marked("threads"))).toEqual([
      { id: String(id), path: "a.js", line: 1, author: "reviewer", body: "Is this safe?" },
    ]);
    expect(pull().head.sha).toBe(sha);
  });

  it("says truly in each thread what a turn without one has pushed", async () => {
    const { repo, atRest } = await start([
      "echo x > a.js; echo y > b.js",
      "echo z > a.js; echo Renamed one, and kept the other.",
    ]);
    await atRest(1);
    repo.requestChanges(1, {
      comments: ["a.js", "b.js"].map((path) => ({ path, line: 1, body: "Rename this" })),
    });
    await until("the replies", () => repo.reviewComments(1).length === 4);
    const [changed, kept] = repo.threads(1).map(({ comments }) => comments[1].body);
    expect(changed).toMatch(/Pushed \w+[\s\S]*Renamed one/);
    expect(kept).toMatch(/-->\nThis file was not changed\.\n\nRenamed one/);
  });

  it("keeps half-done work at home while a question is open, and a stale result does not ask again", async () => {
    const turns = [
      `echo x > half.js; result '{"outcome":"question","description":"The test is wrong. Change it?"}'`,
      "echo y > rest.js",
    ];
    const { repo, session, atRest } = await start(turns);
    expect((await atRest(1)).attention).toContain("The test is wrong. Change it?");
    expect(repo.branches()).toEqual(["main"]);
    await session.send("Yes");
    await session.waitFor(({ review }) => review);
    expect([repo.file("half.js", session.branch), repo.file("rest.js", session.branch)]).toEqual([
      "x\n",
      "y\n",
    ]);
  });

  it("is not needed for last words on the issue, when nothing was changed", async () => {
    const turns = ["echo Two files fit. Say which one.", "echo x > a.js"];
    const { repo, session, atRest } = await start(turns, { issue: CRASH, public_questions: true });
    expect((await atRest(1)).next.reason).toBe("no_change");
    await until("the words on the issue", () =>
      repo.comments(1).some(({ body }) => /left a message:\n\nTwo files fit\./.test(body)),
    );
    repo.comment(1, "The first");
    await session.waitFor(({ review }) => review);
    expect(session.prompts()[1]).toContain("The first");
  });

  it("keeps its description through a rename, and is not needed to answer a question with no push", async () => {
    const turns = [
      `echo x > b.js; result '{"description":"Logins failed on slow links."}'`,
      "echo y > b.js; echo Renamed it.",
      "echo why > notes.txt; echo It is shorter.",
    ];
    const { repo, session, atRest, pull, bodyWith } = await start(turns);
    await atRest(1);
    await session.send("Rename this");
    expect(await bodyWith("Renamed it.")).toMatch(/^Logins failed on slow links\./);
    const head = pull().head.sha;
    repo.comment(1, "/rondo why this way?");
    await until("the answer", () => repo.comments(1).some(({ body }) => body.includes("It is shorter.")));
    expect(pull().head.sha).toBe(head);
  });

  it.for([
    ["a request that is met with words", "Please add a test", "echo I could not."],
    ["a wish to wait, whatever is pushed", "Do not merge until Monday", "echo y > c.js"],
  ])("does not let an automatic merge pass %s", async ([, comment, turn]) => {
    const { repo, session, atRest } = await start(["echo x > b.js", turn], { reactions: AUTO_MERGE });
    await atRest(1);
    repo.comment(1, comment, { as: "reviewer" });
    await atRest(2);
    repo.setCheck(1);
    repo.approve(1, { as: "maintainer" });
    await session.waitFor(({ need }) => need?.remedy.action === "merge_held");
    repo.approve(1, { as: "reviewer" });
    await session.waitFor("Merged");
  });

  it("can stand in the last words, for an agent that cannot write the file", async () => {
    const line = 'RONDO_RESULT: {"title":"Keep the login","description":"It is kept."}';
    const { atRest, pull } = await start([`echo x > a.js; echo '${line}'`]);
    await atRest(1);
    expect(pull()).toMatchObject({ title: "Keep the login", body: expect.stringMatching(/^It is kept\./) });
    expect(pull().body).not.toContain("RONDO_RESULT");
  });

  it("ends Done with its answer, also where the base fails the checks, and never drops a change", async () => {
    const answer = `result '{"outcome":"answered","description":"It works as meant."}'`;
    const [idle, busy] = await Promise.all([
      start([answer], { checks: ["false"] }),
      start([`echo x > a.js; ${answer}`]),
    ]);
    expect(await idle.atRest(1)).toMatchObject({
      status: "Done",
      answer: "It works as meant.",
      pr_url: null,
    });
    expect(await busy.atRest(1)).toMatchObject({ status: "PrOpen", answer: null });
  });

  it("is preceded by the issue's image", async () => {
    const png = "\x89PNG\r\n\x1a\npixels";
    const issue = (repo) => ({
      title: "It looks wrong",
      body: `<img src="${repo.upload(Buffer.from(png, "latin1"))}">`,
    });
    const { repo, session, atRest } = await start(
      [`tail -c 6 "$(grep 'issue-image-1.png$' "$SIGNS/prompt-1")" > seen`],
      { issue },
    );
    await atRest(1);
    expect(repo.file("seen", session.branch)).toBe("pixels");
  });
});
