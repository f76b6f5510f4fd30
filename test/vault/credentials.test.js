import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, it } from "vitest";
import { readFolder } from "../support/folder.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

// The tests of this file follow each other: each takes the server as the one before left it.

const PLANTED = "pLanTed";
let rondo;
let github;
let receiver;
let project;
let pull;
let keyFile;
let firstKey;

beforeAll(async () => {
  [github, receiver] = await Promise.all([startGitHub({ token: `${PLANTED}-token` }), startReceiver()]);
  const url = `${receiver.url.replace("//", `//me:${PLANTED}-basic@`)}/${PLANTED}-path?key=${PLANTED}-query`;
  const notifiers = [
    { name: "hook", plugin: "webhook", config: { url, secret: `${PLANTED}-signing` } },
    { name: "slack", plugin: "slack", config: { webhook_url: `${receiver.url}/services/${PLANTED}-slack` } },
  ];
  rondo = await startRondo({ runner: false, config: { notifiers, defaults: { notifiers: ["hook"] } } });
  keyFile = join(rondo.dataDir, "encryption-keys");
  firstKey = readFileSync(keyFile, "utf8").trim();

  const linear = { api_key: `${PLANTED}-linear`, api_url: receiver.webhookUrl };
  await rondo.addProject({
    name: "other",
    repo: `https://me:${PLANTED}-password@git.example.com/other.git`,
    tracker_config: { plugin: "linear", config: linear },
  });
  const scm = { webhook_secret: `${PLANTED}-webhook`, poll_interval: 0.5 };
  project = await githubProject(rondo, github, { scm, webhooks: false });
  pull = await project.openPull();
});

afterAll(() => Promise.all([rondo.stop(), github.stop(), receiver.stop()]));

/** Without a configuration file, which would bring the credentials again. */
async function restartWith(keys) {
  await rondo.server.stop();
  writeFileSync(keyFile, keys);
  rmSync(rondo.configFile, { force: true });
  const port = new URL(rondo.url).port;
  rondo.server = rondo.launch(["start", "--json", "--no-runner", "--port", port, "--data", rondo.dataDir]);
  await rondo.server.waitForOutput(/"token"/);
}

async function answersOfEveryGet() {
  const { paths } = (await rondo.request("GET", "/openapi.json")).body;
  const sessions = (await rondo.data("GET", "/sessions")).map(({ id }) => id);
  const values = [
    ...sessions,
    project.name,
    "other",
    project.runner.id,
    "projects",
    "events",
    "audit_entries",
  ];
  const gets = Object.keys(paths).filter((path) => paths[path].get && !path.includes("stream"));
  const filled = new Set(gets.flatMap((path) => values.map((value) => path.replace(/\{\w+\}/g, value))));

  const answers = [];
  const options = {
    headers: { authorization: `Bearer ${rondo.token}`, connection: "close" },
    redirect: "manual",
  };
  for (const path of filled) {
    const response = await fetch(rondo.url + path, options);
    answers.push({
      path,
      status: response.status,
      text: JSON.stringify([...response.headers]) + (await response.text()),
    });
  }
  return answers;
}

it("has no credential in its data folder, its log, a GET answer or a backup, even when services quote them", async () => {
  const quoted = `/${PLANTED}-path?key=${PLANTED}-query ${PLANTED}-basic`;
  receiver.fail({ path: /path/, status: 400, body: `Bad request ${quoted}` });
  const refusals = [await rondo.request("POST", "/notifiers/hook/test")];
  receiver.fail({ path: "/hook", status: 401, body: `Unknown key ${PLANTED}-linear` });
  refusals.push(await rondo.request("POST", "/sessions", { project_id: "other", issue_id: "ENG-1" }));
  project.fail({ path: "issues/7", status: 401, body: { message: `Bad credentials: ${github.token}` } });
  refusals.push(await rondo.request("POST", "/sessions", { project_id: project.name, issue_id: 7 }));
  expect(refusals.map(({ body }) => body.error)).toEqual(Array(3).fill(expect.stringContaining("***")));

  // This notification stays in the outbox.
  const outage = receiver.fail({ path: /path/, times: 1000, status: 503, body: quoted });
  await rondo.data("DELETE", `/sessions/${(await rondo.spawn("other")).id}`);
  await until("the notification to be put off", () =>
    readFileSync(join(rondo.dataDir, "server.log")).includes("put off"),
  );
  const backup = join(rondo.folder, "backup");
  expect(await rondo.cli(["backup", backup])).toMatchObject({ code: 0 });

  const answers = await answersOfEveryGet();
  const files = [...readFolder(rondo.dataDir)];
  const holding = (text) => files.filter(([, content]) => content.includes(text)).map(([path]) => path);

  expect(answers.filter(({ status }) => status === 200).length).toBeGreaterThan(15);
  expect(answers.filter(({ text }) => text.includes(PLANTED))).toEqual([]);
  expect(holding("git.example.com/other.git")).not.toEqual([]);
  expect(holding(PLANTED)).toEqual([]);
  expect(holding(firstKey)).toEqual([keyFile]);
  expect(JSON.stringify(refusals) + gunzipSync(readFileSync(backup))).not.toContain(PLANTED);
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);
  await rondo.server.stop();
  outage.clear();
});

const newKey = "n".repeat(43);

it("says that a key is wrong, and does nothing meanwhile", async () => {
  await restartWith(newKey);
  const requestsBefore = project.requests().length;
  const refusal = {
    code: 503,
    error: expect.stringMatching(/sealed with key \w{8}, which RONDO_ENCRYPTION_KEYS lacks/),
  };

  expect((await rondo.request("POST", `/sessions/${pull.id}/send`, { message: "Go" })).body).toEqual(refusal);
  expect((await rondo.request("POST", "/sessions", { project_id: "other", prompt: "Go" })).body).toEqual(
    refusal,
  );
  expect((await rondo.request("POST", "/notifiers/hook/test")).body).toEqual(refusal);
  expect(await rondo.cli(["keys", "reseal"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Keep the old keys[\s\S]*project default\/other/),
  });
  expect(project.requests()).toHaveLength(requestsBefore);
  expect(receiver.webhooks()).toEqual([]);
});

it("has lost nothing when the key is back, and works with the new key alone after a rotation", async () => {
  await restartWith(`${newKey},${firstKey}\n`);
  const { stdout } = await rondo.cli(["keys", "reseal"]);
  expect(stdout).toMatch(/Values sealed again: [1-9].*\nThe older keys can go/);
  await until("the notification that was waiting", () => receiver.webhooks().length > 0);

  await restartWith(newKey);
  expect(await rondo.data("POST", "/notifiers/hook/test")).toBe("sent");
  project.repo.setWebhook({ url: project.project.webhook_url, secret: `${PLANTED}-webhook` });
  await rondo.data("POST", `/sessions/${pull.id}/resume`);
  project.repo.setCheck(pull.number, { conclusion: "failure", log: "Error: expected 2" });
  expect((await project.runner.nextTurn(pull.id)).prompt).toContain("expected 2");

  const forged = await rondo.request("POST", project.project.webhook_url.split("/api/v1")[1], {});
  expect(forged.body.error).toContain("signature");
});
