import { mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { readFolder } from "../support/folder.js";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { task } from "./agent.js";
import { ASKS, backlogOf, issueFolder, planFile } from "./backlog.js";

const description = (
  number,
  { updated = "2024-01-15T14:30:00+00:00", more = "" } = {},
) => `# Crème: issue ${number}

**Issue**: #${number}
**Repository**: Acme/App
**State**: open
**Author**: maintainer
**Created**: 2024-01-15 10:00:00+00:00
**Updated**: ${updated}
**URL**: https://github.example/Acme/App/issues/${number}${more}

---

It has a rule of its own.

---
**State**: not a field
`;

const METADATA = `issue_number: 42
repository: Acme/App
created_at: '2024-01-15T14:30:22.123456+00:00'
status: completed
session_id: abc123
branch_name: fix-42
pr_url: https://github.example/Acme/App/pull/43
error_message: null
completed_at: '20240115T174530+0200'
merged_at: null
agent: claude-code
model: small
commit_hash: '1234e5'
reviewer: nobody
`;

const TREE = {
  "Acme/App/.updated-at": "2024-02-01T00:00:00Z",
  "Acme/App/42/.updated-at": "2024-01-15T14:30:00.000001Z",
  "Acme/App/42/description.md": description(42, {
    more: "\n**Labels**: bug, good first issue\n**Assignees**: reviewer\n**Milestone**: 1.0\n**Priority**: high",
  }),
  "Acme/App/42/plan-20240114-090000.md": "An older plan\n",
  "Acme/App/42/plan-20240114-090000.yaml": METADATA.replace("completed\n", "in_progress\n"),
  "Acme/App/42/plan-20240115-143022.md": "## The plan\n\n1. Fix it\n",
  "Acme/App/42/plan-20240115-143022.yaml": METADATA,
  "Acme/App/7/.updated-at": "2024-W03-1T14:30Z",
  "Acme/App/7/description.md": description(7),
  "Acme/App/7/plan-20240116-080000.yaml": METADATA.replace("42", "7").replace("completed\n", "pending\n"),
};

let rondo;

beforeAll(async () => {
  const projects = ["App", "other"].map((name) => ({
    name: name.toLowerCase(),
    repo: `git@github.example:acme/${name}.git`,
  }));
  rondo = await startRondo({ runner: false, config: { projects } });
});

afterAll(() => rondo.stop());

function writeTree(name, files) {
  const root = join(rondo.folder, name);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

const meaning = (files) =>
  Object.fromEntries(
    files.map(([path, text]) => [
      path,
      path.endsWith(".yaml") ? parse(String(text), { version: "1.1" }) : String(text),
    ]),
  );

it("loses no field between an import and an export, and a second import changes nothing", async () => {
  const backlog = backlogOf(rondo, "app");
  const state = () => Promise.all([backlog.items(true), backlog.plans(true), rondo.data("GET", "/events")]);
  const first = await rondo.cli(["import", "gh-worker", writeTree("in", TREE)]);
  expect(first).toMatchObject({
    code: 0,
    stdout: "Issues: 2 imported, 0 there already\nPlans: 3 imported, 0 there already\n",
  });
  const before = await state();

  const windows = Object.entries(TREE).map(([path, text]) => [
    path,
    `\ufeff${text.replaceAll("\n", "\r\n")}`,
  ]);
  const second = await rondo.cli([
    "import",
    "gh-worker",
    writeTree("again", Object.fromEntries(windows)),
    "--json",
  ]);
  const out = join(rondo.folder, "out");
  await rondo.cli(["export", "gh-worker", out, "--project", "app"]);

  expect(JSON.parse(second.stdout)).toMatchObject({ issues: 0, plans: 0, problems: [] });
  expect(await state()).toEqual(before);
  const written = [...readFolder(out)].map(([path, text]) => [relative(out, path), text]);
  expect(meaning(written)).toEqual(meaning(Object.entries(TREE)));
  expect(await backlog.item(42)).toMatchObject({
    status: "completed",
    issue: { labels: ["bug", "good first issue"], state: "open", milestone: "1.0" },
  });
});

it("names each bad file and imports the rest, whose plan can then be run", async () => {
  const root = writeTree("bad", {
    "acme/other/1/description.md": description(1, { updated: "2024-03-01T00:00:00Z" }),
    "acme/other/1/plan-20240201-000000.md": "Rename the thing",
    "acme/other/2/description.md": "No title",
    "acme/other/3/description.md": description(3),
    "acme/other/3/.updated-at": "yesterday",
    "acme/other/3/plan-20240201-000000.md": "Kept",
    "acme/other/3/plan-20240201-000000.yaml": "status: [",
    "acme/other/notes/description.md": "Not an issue",
    "acme/.cache/4/description.md": "Hidden",
    "acme/unknown/5/description.md": description(5),
  });
  utimesSync(join(root, "acme/other/1/plan-20240201-000000.md"), 0, new Date("2024-02-02T00:00:00Z"));

  const { code, stdout, stderr } = await rondo.cli(["import", "gh-worker", root]);

  expect([code, stdout]).toEqual([1, expect.stringMatching(/^Issues: 2 imported.*\nPlans: 2 imported/)]);
  expect(stderr.replaceAll(`error: ${root}/acme/`, "").trim().split("\n")).toEqual([
    expect.stringMatching(/^other\/2\/description.md: It does not begin with a title/),
    expect.stringMatching(/^other\/3\/plan-20240201-000000.yaml:1: /),
    expect.stringMatching(/^other\/3\/.updated-at: It is not a time.*yesterday/),
    "unknown: No project has this repository",
  ]);

  const back = await rondo.cli(["export", "gh-worker", root, "--project", "other"]);
  const badYaml = join(root, "acme/other/3/plan-20240201-000000.yaml");
  expect(back).toMatchObject({ code: 1, stderr: expect.stringContaining(`${badYaml} cannot be imported`) });
  expect(readFileSync(badYaml, "utf8")).toBe("status: [");

  const backlog = backlogOf(rondo, "other");
  const plan = await backlog.plan((await backlog.item(1)).plan_id);
  expect(plan).toMatchObject({ status: "draft", stale: true, text: "Rename the thing" });
  expect(plan.metadata).toMatchObject({
    status: "pending",
    created_at: "2024-02-02T00:00:00.000+00:00",
    agent: null,
  });
  await rondo.data("POST", `/plans/${plan.id}/approve`);
  await rondo.data("POST", `/plans/${plan.id}/execute`, {});
  const runner = await joinRunner(rondo, { asks: ASKS });
  expect((await runner.nextTurn()).prompt).toMatch(/It has a rule of its own[\s\S]*Rename the thing/);
});

it("starts nothing for a project that has been removed, whose decisions can be cleared", async () => {
  await rondo.addProject({
    name: "gone",
    repo: "/gone.git",
    runner_labels: ["gone"],
    auto_approve: ["plan_approval"],
  });
  const folders = [issueFolder({}, [planFile()]), issueFolder({ id: "2", number: 2 })];
  await rondo.data("POST", "/projects/gone/gh-worker", { folders });
  const backlog = backlogOf(rondo, "gone");
  const onItem = (path, body) => rondo.data("POST", `/items/${path}?project_id=gone`, body);
  const draft = await backlog.decision("plan_approval");
  const runner = await joinRunner(rondo, { name: "gone", labels: ["gone"], projects: ["gone"], asks: ASKS });
  await onItem("2/approve", { plan: true, execute: true });
  const planner = await runner.nextJob();
  await rondo.configure({ projects: [] });

  await expect(backlog.reject(draft, "Again")).rejects.toThrow(/409.*gone is archived/);
  await planner.finish({ kind: "answered", commit: "c".repeat(40), answer: { tasks: [task("t1")] } });

  expect((await backlog.decision("escalation")).detail).toContain("Project gone is archived");
  expect(await runner.poll()).toBeUndefined();
  for (const number of [1, 2]) await onItem(`${number}/skip`);
  expect(await backlog.decisions()).toEqual([]);
});
