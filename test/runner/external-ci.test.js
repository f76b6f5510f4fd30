import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { layOut } from "../sandbox/world.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { isRunning, setUpFleet } from "./fleet.js";

/** The name does not say that it is a secret, so only `secrets` can. */
const CREDENTIAL = { CI_LOGIN: "correct-horse-battery" };
const AGENT = `env > "$SIGNS/env"; mark began-$TURN; echo "$TURN" > work.txt`;

const github = await startGitHub();
const fleet = setUpFleet({ runner: { env: CREDENTIAL, args: ["--labels", "usual"] } });
afterAll(() => github.stop());
let count = 0;

/** A session with an open pull request. Its commands find a folder of the test's in `$NOTES`. */
async function openPull(commands, { agent = AGENT, ...settings } = {}) {
  const { rondo } = fleet;
  const repo = github.createRepository({ name: `external${++count}`, files: { "a.js": "one\n" } });
  const notes = join(rondo.folder, `notes${count}`);
  mkdirSync(notes);
  const external_ci = { secrets: ["CI_LOGIN"], ...commands };
  for (const key of ["log", "rerun"]) external_ci[key] &&= `NOTES=${notes}; ${commands[key]}`;

  const forge = { checkout: false, repo: repo.cloneUrl, scm_config: scmConfig(github, repo) };
  const project = await fleet.addProject(agent, {
    ...forge,
    external_ci,
    runner_labels: ["usual"],
    ...settings,
  });
  const { webhook_url: url } = (await rondo.data("GET", "/projects")).find(
    ({ name }) => name === project.name,
  );
  repo.setWebhook({ url, secret: WEBHOOK_SECRET });
  const session = await project.spawn();
  const { pr_number: number } = await session.waitFor(({ review }) => review !== null);

  const status = {
    context: "jenkins",
    description: "Build 812 failed",
    target_url: "https://ci.example/812/",
  };
  const read = (name) => existsSync(join(notes, name)) && readFileSync(join(notes, name), "utf8");
  return {
    ...session,
    repo,
    number,
    notes,
    read,
    noted: (name) => until(`the note ${name}`, () => read(name)),
    post: (state, fields) => repo.setStatus(number, { ...status, state, ...fields }),
    fixPrompt: () => session.marked("began-2").then(() => session.prompts()[1]),
    events: async () => (await rondo.events(session.id)).map(({ message }) => message).join("\n"),
  };
}

describe.concurrent("external_ci", () => {
  it("gives the agent the excerpt of the log, and keeps the check's words and the credential where they belong", async () => {
    const log = `env > $NOTES/env; ls -A > $NOTES/files; echo run >> $NOTES/runs
      seq -f 'Compiling module%g' 20000
      echo "AssertionError: expected 2, got 1 with $CI_LOGIN"
      printf 'Error: Basic %s\\n' "$(printf 'me:%s' "$CI_LOGIN" | base64)"
      printf 'Error: correct-\\033[31mhorse-battery\\n'
      seq -f 'Compiling rest%g' 20000`;
    const pull = await openPull({ log }, { env: { PATH: `\${PWD}:\${PATH}`, OWN: "project" } });
    const name = `x"; touch ${pull.notes}/ran; "$(touch ${pull.notes}/ran)`;
    const head = pull.repo.sha(pull.branch);
    pull.post("failure", { context: name });

    const prompt = await pull.fixPrompt();
    expect(prompt).toMatch(/Build 812 failed[\s\S]*expected 2, got 1 with \[masked\]/);
    expect(prompt).toMatch(/Basic bWU6\[masked\]\nError: \[masked\]/);
    expect(prompt.length).toBeLessThan(9000);
    expect(pull.read("env").split("\n")).toEqual(
      expect.arrayContaining([
        `RONDO_CHECK_NAME=${name}`,
        "RONDO_CHECK_URL=https://ci.example/812/",
        "RONDO_CHECK_SUMMARY=Build 812 failed",
        "RONDO_CHECK_CONCLUSION=failure",
        `RONDO_COMMIT=${head}`,
        `RONDO_BRANCH=${pull.branch}`,
        `RONDO_PULL_REQUEST=${pull.number}`,
      ]),
    );
    expect(pull.read("env")).not.toMatch(/OWN=|workspaces/);
    expect([pull.read("ran"), pull.read("files"), pull.read("runs")]).toEqual([false, "", "run\n"]);
    expect(await pull.marked("env")).not.toContain("CI_LOGIN");
  });

  it("wakes no agent when the log shows an outage", async () => {
    const pull = await openPull({
      log: "echo '[2026-03-01T10:00:00.123Z] Agent went offline during the build'",
    });
    pull.post("error");
    expect(await pull.waitFor(({ need }) => need?.reason === "ci_outside_cause")).toMatchObject({
      detail: "jenkins failed for infrastructure (Agent went offline during the build)",
      turn: null,
      metrics: { turns: 1 },
    });
  });

  it("has a flaky check of another App run again, and pays for no turn when it then passes", async () => {
    const log = "echo 'npm error network read ECONNRESET'";
    const pull = await openPull({ log, rerun: `echo "$RONDO_CHECK_NAME" >> $NOTES/reruns` });
    const check = { name: "build", app: "circleci-checks" };
    pull.repo.setCheck(pull.number, { ...check, conclusion: "failure" });
    await pull.noted("reruns");
    pull.repo.setCheck(pull.number, check);
    await pull.waitFor(({ status, turn, metrics }) => status === "CiPassing" && !turn && metrics.turns === 1);
    expect(pull.read("reruns")).toBe("build\n");
  });

  it("tells the agent of each failure, and a person why it has no log, whatever the command does", async () => {
    const log = `case $RONDO_CHECK_NAME in
      fails) echo 'Error: 502 Bad Gateway'; echo "refused $CI_LOGIN" >&2; exit 22;;
      silent) ;;
      binary) head -c 100000 /dev/urandom | gzip;;
      endless) sleep 600 & echo $! > $NOTES/child; yes 'Compiling forever';;
      esac`;
    const pull = await openPull({ log, timeout: "3s" });
    for (const context of ["endless", "fails", "silent", "binary"]) pull.post("failure", { context });

    const prompt = await pull.fixPrompt();
    expect(prompt.match(/Its log could not be fetched/g)).toHaveLength(4);
    expect(prompt).not.toContain("\ufffd");
    expect((await pull.events()).split("\n")).toEqual(
      expect.arrayContaining([
        "The log of fails could not be fetched. external_ci.log exited with code 22: refused [masked]",
        "The log of silent could not be fetched. external_ci.log printed no text",
        "The log of binary could not be fetched. external_ci.log printed binary data",
        "The log of endless could not be fetched. external_ci.log was stopped after the timeout of 3s",
      ]),
    );
    expect(isRunning(pull.read("child").trim())).toBe(false);
  });

  it("goes on after its runner was killed, and ends the command that was left", async () => {
    const runner = await fleet.addRunner({ env: CREDENTIAL, args: ["--labels", "killed"] });
    const log =
      "[ -e $NOTES/first ] || { echo $$ > $NOTES/first; exec sleep 600; }; echo 'Error: the second try'";
    const pull = await openPull({ log }, { runner_labels: ["killed"] });
    pull.post("failure");
    const first = (await pull.noted("first")).trim();
    await runner.process.stop("SIGKILL");
    await runner.start();
    expect(await pull.fixPrompt()).toContain("Error: the second try");
    expect(isRunning(first)).toBe(false);
  });

  it("runs only the commands that its machine trusts, on a runner that insists on a sandbox", async (context) => {
    needProgram(context, "bwrap");
    const home = join(fleet.rondo.folder, "insisting-settings");
    const log = `echo "Error: a log that takes \${#CI_LOGIN} characters to fetch, ECONNRESET"`;
    const settings = { sandbox: { env: ["CI_LOGIN"] }, labels: ["insists"], trusted_commands: [log] };
    layOut(join(home, "rondo", "config.yaml"), JSON.stringify(settings));
    await fleet.addRunner({ env: { ...CREDENTIAL, XDG_CONFIG_HOME: home } });
    const agent_config = { command: ["sh", "-c", 'cat > prompt; echo "$CI_LOGIN" > seen'] };
    const external_ci = { log, rerun: "true", secrets: ["CI_LOGIN"] };
    const pull = await openPull({}, { agent_config, external_ci, runner_labels: ["insists"] });
    pull.post("failure");

    await pull.waitFor("CiFixSent");
    expect(pull.repo.file("prompt", pull.branch)).toContain("takes 21 characters");
    expect(pull.repo.file("seen", pull.branch)).toBe("\n");
    expect(await pull.events()).toMatch(/could not be run again\. This runner insists.*trusted_commands/);
  });
});
