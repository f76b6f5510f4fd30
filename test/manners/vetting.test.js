// The guard and the proof as steps before a push, through a real runner and real git.
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { AUTO_MERGE, BROKEN } from "../pulls/world.js";
import { git } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { setUpPulls } from "./world.js";

const KNOWN = randomBytes(12).toString("hex");
const { fleet, start } = setUpPulls({ runner: { env: { DEPLOY_TOKEN: KNOWN } } });

const testOf = (line, from = "./sum.cjs") => `const { test } = require("node:test");
const assert = require("node:assert");
const sum = require("${from}");
test("adds", () => {
  ${line}
});
`;
const FILES = {
  "sum.cjs": "module.exports = (a, b) => Math.abs(a + b);\n",
  "sum.test.cjs": testOf("assert.equal(sum(1, 2), 3);"),
  ".gitignore": "node_modules\n",
};
const write = (path, text) => `cat > ${path} <<'END'\n${text}END`;
const FIX = "echo 'module.exports = (a, b) => a + b;' > sum.cjs";
const SKIP = `sed -i.old 's/^test(/test.skip(/' sum.test.cjs; rm sum.test.cjs.old`;
const NEGATIVE = write("negative.test.cjs", testOf("assert.equal(sum(-1, -2), -3);"));
const POSITIVE = write("positive.test.cjs", testOf("assert.equal(sum(2, 2), 4);"));
const PROOF = { command: "node --test" };

describe.concurrent("the guard", () => {
  it("sends a weakened test back once, whatever the retries are, and pushes the mended work", async () => {
    const turns = [SKIP, `git checkout origin/main -- sum.test.cjs; ${FIX}`];
    const { session, atRest, pull } = await start(turns, {
      files: FILES,
      reactions: { "ci-failed": { retries: 0 } },
    });
    expect((await atRest(2)).evidence).toMatchObject({ open_stops: 0, commit: pull().head.sha });
    expect(session.prompts()[1]).toMatch(/guard[\s\S]*sum\.test\.cjs:4/);
    expect(pull().body).not.toContain("rondo:stops");
  });

  it("lets a stop that stays go out with its reason, and keeps an acceptance over the next push", async () => {
    const turns = [`${SKIP}; echo x > LICENSE`, "echo The test is of the old rule.", FIX];
    const settings = { files: FILES, guard: { protected: ["LICENSE"] }, reactions: AUTO_MERGE };
    const { repo, session, atRest, pull, bodyWith } = await start(turns, settings);
    expect(await atRest(2)).toMatchObject({ need: { reason: "guard_stop" }, evidence: { open_stops: 2 } });
    expect(pull().body).toMatch(
      /^<!-- rondo:stops -->[\s\S]*The agent's reason: The test is of the old rule\./,
    );

    const stale = await fleet.rondo.cli(["session", "accept", session.id, "--commit", "0000000"]);
    expect(stale).toMatchObject({ code: 1, stderr: expect.stringContaining("Look at its stops") });
    expect((await fleet.rondo.cli(["session", "accept", session.id])).code).toBe(0);
    await session.send("Now fix it");
    const { evidence } = await atRest(3);
    await bodyWith(`Evidence for ${evidence.commit.slice(0, 7)}`);
    repo.setCheck(1);
    repo.approve(1);
    expect((await session.waitFor("Merged")).metrics.turns).toBe(3);
  });

  it("asks again when an accepted protected file has changed again", async () => {
    const turns = ["echo x > LICENSE", "echo It was asked for.", "echo y > LICENSE"];
    const { session, atRest } = await start(turns, { guard: { protected: ["LICENSE"] } });
    await atRest(2);
    expect((await fleet.rondo.cli(["session", "accept", session.id])).code).toBe(0);
    await session.send("Go on");
    expect(await atRest(3)).toMatchObject({
      need: { reason: "guard_stop" },
      evidence: { findings: [{ accepted_by: null, agent_reason: null }] },
    });
  });

  it("also guards a test that the branch itself has added, once CI has failed on it", async () => {
    const { repo, session, atRest } = await start(
      [`${NEGATIVE}\necho x > b.js`, "git rm -q negative.test.cjs", "echo It cannot pass."],
      { files: FILES },
    );
    await atRest(1);
    repo.setCheck(1, BROKEN);
    const { evidence, detail } = await session.waitFor(({ need }) => need?.reason === "guard_stop");
    expect(evidence.findings).toMatchObject([
      { kind: "test", path: "negative.test.cjs", agent_reason: "It cannot pass." },
    ]);
    expect(detail).not.toMatch(/waiting for approval/);
  });

  it.for([
    ["a key by the rule set", `ghp_${randomBytes(18).toString("hex")}`],
    ["a value that the runner knows", KNOWN],
  ])("keeps %s on the machine until it is out of the history", async ([, secret]) => {
    const turns = [
      `echo "token = '${secret}'" > config.py; git add -A; git commit -qm "Add the token"; cat config.py`,
      `echo "token = None" > config.py; git commit -qam "Remove the token"; mark deleted; gate go`,
      `git reset -q origin/main; git add -A; git commit -qm "Add a setting"`,
    ];
    const { repo, session, atRest } = await start(turns);
    await session.marked("deleted");
    expect(session.prompts()[1]).toMatch(/config\.py:1[\s\S]*out of the history/);
    const shown = [
      await fleet.rondo.data("GET", `/sessions/${session.id}/diff`),
      await fleet.rondo.messages(session.id),
      await session.text(),
    ];
    expect(JSON.stringify(shown)).toContain("[masked]");
    expect(JSON.stringify(shown)).not.toContain(secret);
    expect(await session.text()).toContain("No checkpoint is saved while the work holds a secret");

    session.open("go");
    await session.waitFor(({ review }) => review);
    expect((await atRest(3)).metrics.turns).toBe(3);
    expect(git(repo.barePath, "log", "--all", "--patch")).not.toContain(secret);
    expect(repo.file("config.py", session.branch)).toBe("token = None\n");
  });
});

describe.concurrent("proof", () => {
  it.for([false, true])(
    "is a test that fails before and passes after (sandbox: %s)",
    async (sandbox, context) => {
      if (sandbox) needProgram(context, "bwrap");
      const install =
        "mkdir -p node_modules/@own node_modules/dep; ln -s ../.. node_modules/@own/app; echo > node_modules/dep/index.js";
      const test = write(
        "'new one.test.cjs'",
        testOf('require("dep"); assert.equal(sum(-1, -2), -3);', "@own/app/sum.cjs"),
      );
      const settings = {
        files: FILES,
        proof: PROOF,
        checks: ["node --test"],
        post_create: [install],
        sandbox,
      };
      const { atRest, pull } = await start([`${FIX}\n${test}\nresult '{"title":"Keep the sign"}'`], settings);
      const { proof, workspace_path } = await atRest(1);
      expect(proof).toMatchObject({ status: "proven", tests: ["new one.test.cjs"], could_not_load: false });
      expect(pull().title).toBe("Keep the sign");
      expect(pull().body).toMatch(
        /Checks:\*\* `node --test` passed.*\n.*Proof:\*\* Proven\..*\n.*Guard:.*\n.*Review:.*\n.*Cost:/,
      );
      expect(readdirSync(`${workspace_path}.state/proof`)).toEqual([]);
      expect(readFileSync(join(workspace_path, "sum.cjs"), "utf8")).toContain("=> a + b");
      expect(existsSync(join(workspace_path, "node_modules/dep/index.js"))).toBe(true);
    },
  );

  it.for([
    [
      "could not load",
      `echo 'module.exports = 1' > one.cjs\n${write("one.test.cjs", testOf("assert.equal(sum, 1);", "./one.cjs"))}`,
      { status: "proven", could_not_load: true },
    ],
    [
      "load with the change, but are skipped",
      `echo > one.cjs\n${write("one.test.cjs", testOf("assert.ok(sum);", "./one.cjs").replace("test(", "test.skip("))}`,
      { status: "inconclusive", detail: expect.stringContaining("skipped") },
    ],
    [
      "lack only a file",
      `echo > cases.json\n${write("one.test.cjs", testOf('require("node:fs").readFileSync("cases.json");'))}`,
      { status: "proven", could_not_load: true },
    ],
    ["have only moved", `${FIX}; git mv sum.test.cjs add.test.cjs`, { status: "no_tests" }],
    ["are missing", FIX, { status: "no_tests" }],
    ["fail with the change too", `echo >> sum.cjs\n${NEGATIVE}`, { status: "inconclusive" }],
    ["are all that has changed", POSITIVE, { status: "passes_without" }],
    [
      "are of a refactoring",
      `${FIX}\n${POSITIVE}\nresult '{"title":"refactor: simplify"}'`,
      { status: "passes_without" },
    ],
  ])("costs no further turn when the tests %s", async ([, turn, proof]) => {
    const { atRest } = await start([turn], { files: FILES, proof: { command: "node --test {file}" } });
    expect(await atRest(1)).toMatchObject({ proof, metrics: { turns: 1 }, status: "PrOpen" });
  });

  it("is not given by a script that the base lacks", async () => {
    const turn = `echo 'node --test "$@"' > run.sh\n${POSITIVE}`;
    const { atRest } = await start([turn], { files: FILES, proof: { command: "sh run.sh" } });
    expect((await atRest(1)).proof.detail).toBe("Without the change, the command cannot start");
  });

  it("sends tests that pass without the change back once, and a project can require it of the present commit", async () => {
    const settings = { files: FILES, proof: { ...PROOF, required: true }, reactions: AUTO_MERGE };
    const { repo, session, atRest, bodyWith } = await start(
      [`${FIX}\n${POSITIVE}`, "echo No.", NEGATIVE],
      settings,
    );
    const accept = () => [repo.setCheck(1), repo.approve(1)];
    expect((await atRest(2)).proof.status).toBe("passes_without");
    expect(session.prompts()[1]).toMatch(/also pass without your change[\s\S]*positive\.test\.cjs/);
    accept();
    await session.waitFor(({ ready_commit, attention }) => ready_commit && /requires proof/.test(attention));

    await session.send("Prove it");
    expect((await atRest(3)).proof.status).toBe("proven");
    const theirs = repo.push({ pull: 1, files: { "b.js": "b\n" } });
    expect(await bodyWith(`Evidence for ${theirs.slice(0, 7)}`)).toContain(
      "**Proof:** Unknown. Rondo did not push this commit",
    );
    await until("the new head", async () => (await session.view()).proof === null);
    accept();
    await session.waitFor(({ ready_commit }) => ready_commit === theirs);

    await fleet.rondo.data("POST", `/sessions/${session.id}/retry`);
    expect(await session.waitFor("Merged")).toMatchObject({
      proof: { status: "proven" },
      metrics: { turns: 3 },
    });
  });
});
