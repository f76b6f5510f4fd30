import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchUser } from "../cli/scratch.js";
import { INJECTION, NULL_CART, NULL_CART_AGAIN, ROUNDING } from "../core/review/samples.js";
import { isRunning } from "../runner/fleet.js";
import { commitFiles, git } from "../support/git.js";
import { fail, say, startModel } from "../support/model.js";
import { until } from "../support/wait.js";
import { printing, reported, scriptedReviewer } from "./reviewer.js";

/** A checkout with a staged change to a.js, a rondo.yaml above it, and no server. */
function setUp(context, { files = {}, review, ...project } = {}) {
  const user = scratchUser(context);
  const reviewer = scriptedReviewer(user.folder);
  const app = join(user.folder, "app");
  const projects = [{ name: "app", repo: app, path: "app", ...reviewer.settings, ...project }];
  user.write("rondo.yaml", JSON.stringify({ projects, review }));
  git(user.folder, "init", "--initial-branch=main", app);
  commitFiles(app, { "a.js": "one\ntwo\nthree\n", ...files });

  const write = (path, content) => user.write(join("app", path), content);
  write("a.js", "one\nstaged\nthree\n");
  git(app, "add", "a.js");
  const launch = (flags = "", options) =>
    user.launch(["review", ...flags.split(" ").filter(Boolean)], { cwd: app, ...options });
  return { user, reviewer, app, write, launch, review: (flags, options) => launch(flags, options).done };
}

describe.concurrent("rondo review, with no server", () => {
  it("has each persona read the staged change with the project's documents, and fails on a high finding", async (context) => {
    const { user, reviewer, app, write, review } = setUp(context, {
      files: { "docs/VISION.md": "Guests can shop.", "AGENTS.md": "Money is in cents." },
      review: { model: "usual", personas: [{ slug: "performance", model: "own" }] },
      agent_rules: ["No globals"],
      scm_config: { plugin: "github", config: { owner: "a", repo: "b", token: "${NOT_SET}" } },
    });
    symlinkSync(user.write("private.md", "Not for the model"), join(app, "ARCHITECTURE.md"));
    write("a.js", "one\nunstaged\nthree\n");
    reviewer.finds([
      reported(NULL_CART, { severity: "medium" }),
      reported("This might be an issue.", { start_line: 40, end_line: 40 }),
    ]);
    reviewer.finds(
      [reported(`${NULL_CART_AGAIN} \x1b[2Jsecret-of-the-shell`, { end_line: 3 })],
      "review:security",
    );
    reviewer.finds(
      [reported(ROUNDING, { confidence: 59 }), reported(INJECTION, { path: "far.js" })],
      "review:performance",
    );
    reviewer.script(
      "verify",
      `echo '{"verdicts":[{"id":"'$(grep injection "$ASKED" | cut -c1-10)'","confirmed":false}]}'`,
    );

    const { code, stdout, stderr } = await review("--explain", {
      env: { DEPLOY_TOKEN: "secret-of-the-shell" },
    });

    expect(code).toBe(1);
    expect(stderr).toContain("Review history is off");
    expect(stdout.match(/✗.*\n.*/g)).toEqual([`✗ [high] bug — a.js:2-3\n    ${NULL_CART_AGAIN} [masked]`]);
    expect(stdout).toContain("Dropped: 3 at deduplication, 1 at confidence, 1 at noise, 1 at verification.");
    expect(stdout).toContain(
      "Dropped at confidence: Its confidence is 59, and a high finding needs 60 in round 1",
    );

    const asked = Object.fromEntries(reviewer.asked().map(({ purpose, prompt }) => [purpose, prompt]));
    expect(Object.keys(asked).join()).toBe(
      "deduplicate,review:architecture,review:correctness,review:performance,review:security,verify",
    );
    expect(asked["review:performance"]).toMatch(/^reviewer read-only own\n/);
    expect(asked["review:security"]).toMatch(
      /^reviewer read-only usual\n.*Guests can shop.*in cents.*No globals.* 2 \+staged/s,
    );
    expect(asked.verify).toMatch(/1 one\n +2 staged\n +3 three/);
    expect(Object.values(asked).join()).not.toMatch(/unstaged|Not for the model/);
  });

  it("prints a JSON array, passes on lesser findings, and still fails on one that is hidden", async (context) => {
    const { reviewer, review } = setUp(context);
    const long = `${ROUNDING} ${"word ".repeat(700)}`.trim();
    const lesser = Array.from({ length: 8 }, (_, at) =>
      reported(long, { severity: "medium", path: `${at}.js` }),
    );
    reviewer.script(
      "review",
      `echo '{"findings":[]}'; ${printing({ findings: lesser })}\necho '{"type":"usage","cost_usd":1}'`,
    );
    reviewer.script("verify", "echo nonsense");

    const passed = await review("--single --json");
    expect(passed).toMatchObject({ code: 0, stderr: expect.stringContaining('"verify" was left out') });
    expect(JSON.parse(passed.stdout)).toEqual(
      lesser.map((each) => ({ ...each, id: expect.any(String), persona: null })),
    );

    reviewer.finds([reported(NULL_CART)]);
    reviewer.asked();
    const failed = await review(
      "--personas security,correctness --no-dedup --no-verify --min-severity critical --json",
    );
    expect(failed).toMatchObject({
      code: 1,
      stdout: "[]\n",
      stderr: expect.stringContaining("2 findings (2 high)"),
    });
    expect(reviewer.asked().map(({ purpose }) => purpose)).toEqual(["review:correctness", "review:security"]);
  });

  it("reads renames, odd paths and a large diff whole, lists what it skips, and writes nothing to the repository", async (context) => {
    const lines = (name, count) => Array.from({ length: count }, (_, at) => `${name} line ${at}\n`).join("");
    const { reviewer, app, write, review } = setUp(context, {
      files: {
        "old.js": lines("kept", 9),
        "gone.js": "gone\n",
        link: "text\n",
        "api.go": `// Code generated by x. DO NOT EDIT.\n${lines("go", 30)}`,
      },
    });
    git(app, "mv", "old.js", "new name.js");
    git(app, "rm", "--quiet", "gone.js", "link");
    git(app, "config", "diff.noprefix", "true");
    symlinkSync("a.js", join(app, "link"));
    write('é "odd"\n[x].js', "odd\rdiff --git a b\n");
    write("api.go", `${readFileSync(join(app, "api.go"))}more\n`);
    write("big.js", lines("big", 6000));
    for (const name of ["yarn.lock", "made.ts", ".env"]) write(name, "UNREAD=1\n");
    write(".gitattributes", "made.ts linguist-generated\n");
    write("logo.png", "\0UNREAD");
    const state = () => [git(app, "status", "--porcelain"), git(app, "count-objects")];
    const before = state();

    const { code, stdout } = await review("--all --single");

    const prompts = reviewer.asked().map(({ prompt }) => prompt);
    const all = prompts.join("\n");
    expect([code, prompts.length > 1, state()]).toEqual([0, true, before]);
    expect(new Set(all.match(/\+big line \d+$/gm)).size).toBe(6000);
    for (const part of [
      "new name.js (renamed from old.js)",
      "gone.js (deleted)",
      '"é \\"odd\\"\\n[x].js" (added)',
      "+a.js",
    ])
      expect(all).toContain(part);
    expect(all).not.toMatch(/UNREAD|\+more/);
    expect(stdout.match(/^Skipped .*/gm)).toEqual([
      "Skipped .env: untracked, and may hold secrets",
      "Skipped api.go: generated",
      "Skipped logo.png: binary, or over 8 MB",
      "Skipped made.ts: generated",
      "Skipped yarn.lock: lock file",
    ]);
  });

  // macOS refuses such a name.
  it.skipIf(process.platform === "darwin")(
    "reads a new file whose name is no UTF-8, and does not tell the verifier that it is missing",
    async (context) => {
      const { reviewer, app, review } = setUp(context);
      writeFileSync(Buffer.concat([Buffer.from(app), Buffer.from("/caf\xe9.js", "latin1")]), "espresso\n");
      git(app, "init", "nested");
      reviewer.finds([reported(NULL_CART, { path: "caf\ufffd.js" })]);

      expect(await review("--all --single")).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("Findings stand unverified"),
      });
      expect(reviewer.asked()).toEqual([{ purpose: "review", prompt: expect.stringContaining("+espresso") }]);
    },
  );

  it("takes --ref from where the branch left it, and asks nobody about no change", async (context) => {
    const { reviewer, app, write, review } = setUp(context, { files: { "sub/s.js": "s\n" } });
    git(app, "switch", "--quiet", "--create", "topic");
    commitFiles(app, {});
    git(app, "switch", "--quiet", "main");
    commitFiles(app, { "later.js": "later\n" });
    git(app, "switch", "--quiet", "topic");
    write("sub/s.js", "uncommitted\n");
    const added = async (flags) => {
      await review(`--single ${flags}`, { cwd: join(app, "sub") });
      return reviewer.asked()[0].prompt.match(/(?<=^[ \d]{7})[+-]\w+/gm);
    };

    expect(await added("--ref main")).toEqual(["-two", "+staged", "-s", "+uncommitted"]);
    expect(await added("--ref main...HEAD")).toEqual(["-two", "+staged"]);
    expect(await review()).toMatchObject({ code: 0, stdout: expect.stringContaining("no staged changes") });
    expect(reviewer.asked()).toEqual([]);
  });

  it.for([
    ["answers nonsense twice", "echo 'Looks fine to me'", "Twice, the answer could not be used", 2],
    [
      "fails after a clean answer",
      `echo '{"findings":[]}'; echo 'Out of luck' >&2; exit 4`,
      "exit code 4. Out of luck",
      1,
    ],
  ])("exits 3 when one reviewer %s", async ([, script, message, calls], context) => {
    const { reviewer, review } = setUp(context);
    reviewer.script("review:security", script);

    expect(await review("--json")).toMatchObject({
      code: 3,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
    expect(reviewer.asked().filter(({ purpose }) => purpose === "review:security")).toHaveLength(calls);
  });

  it.for([
    ["its timeout", { timeout: 2 }, "no answer within 2s"],
    ["Ctrl+C", {}, "It was stopped"],
  ])("ends a reviewer at %s, with its children and its files", async ([, settings, message], context) => {
    const { user, reviewer, launch } = setUp(context, { review: settings });
    const pidFile = join(reviewer.folder, "pid");
    reviewer.script(
      "review",
      `trap 'exit 0' TERM; echo '{"findings":[]}'; sleep 300 & echo $! > '${pidFile}'; wait`,
    );
    const running = launch("--single");
    const pid = () => existsSync(pidFile) && readFileSync(pidFile, "utf8").trim();
    if (!settings.timeout) await until("the reviewer", pid).then(() => running.child.kill("SIGINT"));

    expect(await running.done).toMatchObject({ code: 3, stderr: expect.stringContaining(message) });
    expect(pid() && isRunning(pid())).toBeFalsy();
    expect(readdirSync(user.folder).filter((name) => name.startsWith("rondo-review-"))).toEqual([]);
  });

  it("says what is wrong with a call, and that the default agent is missing", async (context) => {
    const { user, review } = setUp(context);
    const says = (code, words) => ({ code, stderr: expect.stringContaining(words) });

    expect(await review("--ref nowhere")).toMatchObject(says(2, "no commit called nowhere"));
    expect(await review("--personas speed")).toMatchObject(
      says(2, "There are: security, architecture, correctness"),
    );
    expect(await review("", { cwd: user.home })).toMatchObject(says(2, "is not in a git checkout"));
    expect(await review("--list")).toMatchObject(says(1, "Review history is off"));
    user.write("rondo.yaml", "projects: []");
    expect(await review()).toMatchObject(says(3, "Claude Code is not installed"));
  });

  it.for([
    ["anthropic", ""],
    ["openai", "/v1"],
  ])(
    "calls the %s API in place of an agent, and asks again after a bad answer",
    async ([provider, path], context) => {
      const steps = [
        say("Let me think."),
        say(JSON.stringify({ findings: [reported(NULL_CART)] })),
        fail(401),
      ];
      const model = await startModel(() => steps.shift());
      context.onTestFinished(model.stop);
      const api = { provider, base_url: model.url + path, api_key_env: "REVIEW_KEY" };
      const { review } = setUp(context, { review: { api, model: "some-model" } });
      const withKey = { env: { REVIEW_KEY: "a-key-for-the-test" } };

      expect(
        JSON.parse((await review("--single --no-verify --json --explain", withKey)).stdout),
      ).toMatchObject({
        ...{ agent: `${provider} API`, models: ["some-model"], input_tokens: 2000, output_tokens: 200 },
        findings: [{ description: NULL_CART }],
      });
      expect(model.conversations[1].prompt).toMatch(/^An earlier answer .* could not be used.*\+staged/s);
      expect(await review("--single", withKey)).toMatchObject({
        code: 3,
        stderr: expect.stringContaining("Check REVIEW_KEY"),
      });
    },
  );
});
