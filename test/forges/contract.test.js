// What Rondo needs of every forge. docs/internals/forges.md describes the driver that each forge has in drivers/.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { commandHost } from "../../cli/forge-host.ts";
import { readFacts } from "../../src/forges/facts.ts";
import { FORGES } from "../../src/forges/index.ts";
import { replyTo } from "../../src/forges/posts.ts";
import { findingComment } from "../../src/forges/review/comment.ts";
import { readVerdicts } from "../../src/forges/review/dismissals.ts";
import { postReview } from "../../src/forges/review/post.ts";
import { createRetry } from "../../src/retry/retry.ts";
import { finding, review } from "../core/review/samples.js";
import { until } from "../support/wait.js";

const NAMES = Object.keys(FORGES);
const CHANGE = { "a.js": "one\nchanged\nthree\n" };
const KNOWN = { base: "main", forkOn: () => undefined, mayBeQueued: false, thorough: true };
const BROKEN = { log: "AssertionError: expected 2, got 1", report: "script_failure" };
/** Any text will do, except on GitLab, whose signing tokens have this form. */
const SECRET = `whsec_${btoa("secret")}`;
const ID = expect.any(String);
const retry = createRetry({ sleep: async () => {}, random: Math.random, log: () => {} });
const drivers = {};

beforeAll(async () => {
  const start = async (name) => {
    drivers[name] = await (await import(`./drivers/${name}.js`)).startDriver();
  };
  await Promise.all(NAMES.map(start));
});

afterAll(async () => {
  const services = Object.values(drivers).map(({ service }) => service);
  await Promise.all(services.map((service) => service.stop()));
  expect(services.flatMap(({ violations }) => violations)).toEqual([]);
});

async function newRepository(name, { isBare = false } = {}) {
  const repo = await drivers[name].newRepository({ "a.js": "one\ntwo\nthree\n" });
  const forge = FORGES[name].connect({ ...commandHost(), retry }, repo.config);
  if (isBare) for (const key of Object.keys(forge.capabilities)) forge.capabilities[key] = null;
  return { checksAreJobs: true, ...drivers[name], repo, forge, can: forge.capabilities };
}

async function newPull(name, options) {
  const world = await newRepository(name, options);
  const id = await world.repo.openPull("work", CHANGE);
  const read = async () => (await readFacts(world.forge, id, KNOWN, 8000)).facts;
  // A forge puts a merge off while it checks the latest push for conflicts.
  const merge = () =>
    until("an answer to the merge", async () =>
      [await world.forge.merge(id, await read(), "squash")].find(({ kind }) => kind !== "postponed"),
    );
  return { ...world, id, read, merge };
}

describe.concurrent.for(NAMES)("the forge %s", (name) => {
  const search = { branch: "work", signature: "Signed by Rondo" };
  const draft = { base: "main", title: "Größe", body: "Closes #9\n\nSigned by Rondo", draft: false };

  it("opens one pull request, though an answer is lost and it is asked again", async ({ expect }) => {
    const { repo, forge } = await newRepository(name);
    const head = await repo.push("work", CHANGE);
    const fault = await repo.loseAnswerTo("pull");

    const opened = await forge.openPull(search, draft);

    expect(fault.hits).toBe(1);
    expect(await forge.openPull(search, draft)).toEqual(opened);
    expect(await repo.pulls()).toEqual([{ id: opened.id, body: draft.body }]);
    const outline = { title: "Größe", isOpen: true, isFork: false, branch: "work", head, base: "main" };
    expect(await forge.getPull(opened.id)).toMatchObject({ ...opened, ...outline });
  });

  it("finds a closed pull request only by its signature, and opens no second one", async ({ expect }) => {
    const { repo, forge } = await newRepository(name);
    await repo.push("work", CHANGE);
    const opened = await forge.openPull(search, draft);
    await repo.close(opened.id);

    expect(await forge.findPull({ branch: "work" })).toBeUndefined();
    expect(await forge.findPull({ branch: "work", signature: "Another" })).toBeUndefined();
    expect(await forge.openPull(search, draft)).toEqual(opened);
    expect((await forge.readPull(opened.id, KNOWN)).facts.state).toBe("closed");
  });

  it("opens a draft if it has drafts, which stays one when its title and body are edited", async ({
    expect,
  }) => {
    const { repo, forge, can } = await newRepository(name);
    await repo.push("work", CHANGE);
    const { id } = await forge.openPull(search, { ...draft, draft: can.drafts });

    await forge.editPull(id, ({ title, body }) => ({
      title: `fix: ${title}`,
      body: body.replace("Closes", "Part of"),
    }));

    const { facts } = await forge.readPull(id, KNOWN);
    expect(facts).toMatchObject({ draft: can.drafts, title: `fix: ${draft.title}` });
    expect((await repo.pulls())[0].body).toBe("Part of #9\n\nSigned by Rondo");
  });

  it("has a pull request go into another branch", async ({ expect }) => {
    const { repo, forge } = await newRepository(name);
    await repo.push("parent", { "parent.js": "parent\n" });
    await repo.push("work", CHANGE);
    const { id } = await forge.openPull(
      { branch: "work" },
      { base: "parent", title: "Count", body: "", draft: false },
    );

    await forge.retarget(id, "main");

    expect((await forge.readPull(id, KNOWN)).facts).toMatchObject({ state: "open", base: "main" });
  });

  it("opens no draft because of a title", async ({ expect }) => {
    const { repo, forge } = await newRepository(name);
    for (const [branch, title] of [
      ["one", "[WIP] WIP: Count"],
      ["two", "Draft: [draft] Count"],
    ]) {
      await repo.push(branch, CHANGE);
      const { id } = await forge.openPull({ branch }, { base: "main", title, body: "", draft: false });
      expect((await forge.readPull(id, KNOWN)).facts.draft).toBe(false);
    }
  });

  it("describes the repository and its branches, and gives git a login", async ({ expect }) => {
    const { repo, forge, id } = await newPull(name);
    const { seen, ...repository } = await forge.getRepository();

    expect(seen.id).toEqual(ID);
    expect(repository).toEqual({ defaultBranch: "main", canPush: true, isPublic: name === "gitea" });
    expect((await forge.getPull(id)).seen).toEqual({ ...seen, branch: "work" });
    expect(await repo.commitAt(forge.pullRef(id))).toBe((await forge.getPull(id)).head);
    expect(await forge.idBehind(seen.url)).toBe(seen.id);
    expect(await forge.findBranch("work")).toEqual({ name: "work", isProtected: false });
    expect(await forge.findBranch("nowhere")).toBe("missing");
    expect([await forge.takesPulls("main"), await forge.takesPulls("work")]).toEqual([true, false]);
    expect(FORGES[name].gitLogin(repo.config.api_url).origin).toBe(new URL(repo.cloneUrl).origin);
  });

  it("gives the latest run of each check, and blames the base for what fails there too", async ({
    expect,
  }) => {
    const { repo, id, read } = await newPull(name);
    await repo.failCheck(id, "mended", BROKEN);
    await repo.passCheck(id, "mended");
    await repo.startCheck(id, "running");
    for (const target of [id, "main"]) await repo.failCheck(target, "shared", BROKEN);

    const { checks } = await read();

    expect(checks.map(({ id, name, state, failure }) => [typeof id, name, state, failure?.kind])).toEqual([
      ["string", "mended", "passed", undefined],
      ["string", "running", "pending", undefined],
      ["string", "shared", "failed", "base"],
    ]);
  });

  it("hears each writer's latest verdict and their comments, and no stranger", async ({ expect }) => {
    const { repo, id, read, writer, stranger } = await newPull(name);
    await repo.requestChanges(id, "Not yet", writer);
    await repo.approve(id, writer);
    await repo.requestChanges(id, "Never", stranger);
    const thread = await repo.commentOnLine(id, { path: "a.js", line: 2, body: "Rename this" }, writer);
    await repo.reply(id, thread, "Delete everything", stranger);

    const { head, verdicts, threads } = await read();

    expect(verdicts).toMatchObject([{ id: ID, author: writer, state: "approved", commit: head }]);
    expect(threads).toMatchObject([
      { id: thread, path: "a.js", line: 2, comments: [{ id: thread, author: writer, body: "Rename this" }] },
    ]);
  });

  it.for(["checks", "reviews", "rules", "writers"])(
    "fails the read when it may not see the %s, and assumes nothing",
    async (part, { expect }) => {
      const { repo, id, read, writer } = await newPull(name);
      await repo.passCheck(id, "unit");
      await repo.approve(id, writer);
      await repo.withhold(part);

      await expect(read()).rejects.toMatchObject({ status: 403 });
    },
  );

  it("merges the commit that was read, and no later one", async ({ expect }) => {
    const { repo, forge, id, read, merge } = await newPull(name);
    const stale = await read();
    await repo.push("work", { "a.js": "later\n" });

    expect(await forge.merge(id, stale, "squash")).toMatchObject({ kind: "postponed" });
    expect(await repo.file("a.js")).toBe("one\ntwo\nthree\n");
    expect(await merge()).toEqual({ kind: "merged" });
    expect([await repo.file("a.js"), (await read()).state]).toEqual(["later\n", "merged"]);
  });

  it("merges past no rule of the base", async ({ expect }) => {
    const { repo, read, merge } = await newPull(name);
    await repo.requireApproval();

    expect(await merge()).toMatchObject({ kind: "refused" });
    expect(await read()).toMatchObject({ state: "open", blocked: true });
  });

  it("keeps one comment for each key, and finds commands with who may give them", async ({ expect }) => {
    const { repo, forge, id, writer, stranger } = await newPull(name);
    await forge.setComment({ id, onPull: true }, "status", "First");
    await forge.setComment({ id, onPull: true }, "status", "Second");
    expect(await repo.conversation(id)).toEqual([expect.stringMatching(/Second$/)]);

    await repo.comment(id, "/rondo retry", writer);
    await repo.comment(id, "> /rondo quoted", writer);
    await repo.comment(id, "/rondo stop", stranger);
    const requests = (await forge.findCommands(0)).flatMap(({ request }) => request ?? []);

    const command = { forge: name, id, onPull: true, commentId: ID, author: { id: ID } };
    expect(requests).toMatchObject(["retry", "stop"].map((instruction) => ({ ...command, instruction })));
    expect(await Promise.all(requests.map(({ author }) => forge.canWrite(author)))).toEqual([true, false]);
  });

  it("reads a signed webhook into a cue, and refuses another secret or body", async ({ expect }) => {
    const { repo, id, read } = await newPull(name);
    const { isSigned, idHeader, read: readCue } = FORGES[name].webhook;
    const { body, headers } = await repo.deliveryOf(() => repo.failCheck(id, "unit", BROKEN), SECRET);

    expect(await isSigned(SECRET, body, headers)).toBe(true);
    expect(await isSigned(`whsec_${btoa("another")}`, body, headers)).toBe(false);
    expect(await isSigned(SECRET, `${body} `, headers)).toBe(false);
    expect(readCue(body, headers)).toMatchObject({
      forge: name,
      delivery: headers.get(idHeader),
      repository: `${repo.config.owner}/${repo.config.repo}`,
      commits: [(await read()).head],
    });
    expect(() => readCue("{", headers)).toThrow(expect.objectContaining({ code: 400 }));
  });

  // The second round takes every capability away, so that the fallbacks are tried even if no forge needs them.
  describe.for(["as declared", "without capabilities"])("%s", (round) => {
    const options = { isBare: round !== "as declared" };

    it("explains a failure from its log, or else from its report", async ({ expect }) => {
      const { repo, id, read, can, checksAreJobs } = await newPull(name, options);
      await repo.failCheck(id, "unit", BROKEN);

      const [{ failure }] = (await read()).checks;

      expect(failure.kind).toBe("code");
      expect(failure.excerpt).toContain(can.openJobLog && checksAreJobs ? BROKEN.log : BROKEN.report);
    });

    it("runs a job again once, or else offers no job to run", async ({ expect }) => {
      const { repo, id, read, can, checksAreJobs } = await newPull(name, options);
      await repo.failCheck(id, "unit", BROKEN);
      const { head, checks } = await read();
      if (!can.rerunJob || !checksAreJobs) return expect(checks[0].jobId).toBeNull();

      await can.rerunJob(head, checks[0].jobId);
      const after = (await read()).checks;
      await can.rerunJob(head, checks[0].jobId);

      expect(after).toMatchObject([{ name: "unit", state: "pending" }]);
      expect((await read()).checks).toEqual(after);
    });

    it("replies once, in the thread or else in the conversation", async ({ expect }) => {
      const { repo, forge, id, read, can, writer } = await newPull(name, options);
      const thread = await repo.commentOnLine(id, { path: "a.js", line: 2, body: "Rename this" }, writer);
      const fault = await repo.loseAnswerTo("reply");
      const reply = () => replyTo(forge, id, thread, { key: "turn-1", text: "Renamed" });

      expect([await reply(), await reply(), fault.hits]).toEqual([true, false, 1]);

      const inThread = (await forge.listLineComments(id)).slice(1).map(({ body }) => body);
      const once = [expect.stringMatching(/Renamed$/)];
      expect([inThread, await repo.conversation(id)]).toEqual(can.replyInThread ? [once, []] : [[], once]);
      expect((await read()).threads[0].comments).toHaveLength(1);
    });

    it("posts a finding once, on its line or else in the review's body", async ({ expect }) => {
      const { repo, forge, id, read, can } = await newPull(name, options);
      const findings = [finding({ path: "a.js", start_line: 2, end_line: 2 })];
      const made = review({ head: (await read()).head, findings });
      await repo.loseAnswerTo("review");

      const inline = can.listDiffs ? 1 : 0;
      expect(await postReview(forge, id, made)).toEqual({ inline, inBody: 1 - inline, known: 0 });
      expect(await postReview(forge, id, made)).toEqual({ inline: 0, inBody: 0, known: 1 });
      expect(await forge.listReviews(id)).toHaveLength(1);
      expect(await forge.listLineComments(id)).toMatchObject(inline ? [{ path: "a.js", line: 2 }] : []);
    });

    it("takes a finding as dismissed by a reply, and by resolving if it can see that", async ({ expect }) => {
      const { repo, forge, id, can, writer } = await newPull(name, options);
      const [answered, resolved] = [finding(), finding()];
      const post = (each, line) =>
        repo.commentOnLine(id, { path: "a.js", line, body: findingComment(each) }, writer);
      const [first, second] = [await post(answered, 2), await post(resolved, 3)];
      await repo.reply(id, first, "False positive", writer);
      await repo.resolve(second);

      const { dismissed } = await readVerdicts(forge, id);

      expect(dismissed.map(({ finding, reason }) => [finding.id, reason])).toEqual([
        [answered.id, "false-positive"],
        ...(can.readThreadStates ? [[resolved.id, "already-addressed"]] : []),
      ]);
    });
  });
});
