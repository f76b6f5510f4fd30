// GitLab cannot run in a test, so its own command-line client checks the stand-in: paths, parameters and the types
// of the answers are then GitLab's reading of the API, and not only ours.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { forgeProgram } from "../support/forge-programs.js";
import { GIT_ENVIRONMENT } from "../support/git-host/bare-repository.js";
import { startGitLab } from "../support/gitlab/index.js";

const FILES = { "a.js": "one\ntwo\nthree\n" };
const CHANGE = { "a.js": "one\nchanged\nthree\n" };
let gitlab;
let program;
let folder;

beforeAll(async () => {
  [gitlab, program] = await Promise.all([startGitLab(), forgeProgram("glab")]);
  folder = mkdtempSync(join(tmpdir(), "glab-"));
});

afterAll(async () => {
  await gitlab.stop();
  rmSync(folder, { recursive: true, force: true });
  // glab asks for discussions in an order. GitLab has no such parameter, and ignores it.
  expect(gitlab.violations.filter((each) => !/discussions: .*"sort"$/.test(each))).toEqual([]);
});

/** A project, with `glab` and `git` in a clone of it. Their environment leads nowhere but to the stand-in. */
async function cloned(options) {
  const project = gitlab.createProject({ files: FILES, ...options });
  const home = mkdtempSync(join(folder, "home-"));
  const { host } = new URL(gitlab.url);
  const hosts = { [host]: { api_host: host, api_protocol: "http", git_protocol: "http" } };
  writeFileSync(join(home, "config.yml"), JSON.stringify({ hosts }), { mode: 0o600 });
  const env = {
    ...GIT_ENVIRONMENT,
    HOME: home,
    GLAB_CONFIG_DIR: home,
    GITLAB_HOST: gitlab.url,
    GITLAB_TOKEN: gitlab.token,
    GLAB_CHECK_UPDATE: "false",
    GLAB_SEND_TELEMETRY: "false",
    GLAB_NO_PROMPT: "true",
    NO_COLOR: "1",
  };
  const cwd = join(home, "clone");
  const run = async (file, args, at = cwd) =>
    (await promisify(execFile)(file, args, { cwd: at, env })).stdout;
  await run("git", ["clone", "-q", project.cloneUrl.replace("//", `//oauth2:${gitlab.token}@`), cwd], home);

  const glab = (...args) => run(program, args);
  const json = async (...args) => JSON.parse(await glab(...args, "--output", "json"));
  return { project, cwd, glab, json, git: (...args) => run("git", args) };
}

describe.concurrent("glab against the GitLab stand-in", () => {
  it("opens, labels, lists, comments on and closes an issue in a nested group", async ({ expect }) => {
    const { project, glab, json } = await cloned();
    project.openIssue({ title: "Another" });

    await glab(
      "issue",
      "create",
      "--title",
      "Größe",
      "--description",
      "It is wrong",
      "--label",
      "bug",
      "--yes",
    );
    await glab("issue", "note", "2", "--message", "Seen again\n/label ~urgent");

    expect(await json("issue", "list", "--label", "bug")).toMatchObject([
      { iid: 2, title: "Größe", labels: ["bug", "urgent"], author: { username: "operator" } },
    ]);
    expect(await glab("issue", "view", "2", "--comments")).toContain("Seen again");
    await glab("issue", "close", "2");
    expect(project.issue(2).state).toBe("closed");
  });

  it("takes a pushed branch through a draft, a note and an approval to a pinned merge", async ({
    expect,
  }) => {
    const { project, cwd, glab, json, git } = await cloned({ mergedBy: "developer" });
    project.openIssue({ title: "Change a" });
    await git("switch", "-qc", "work");
    writeFileSync(join(cwd, "a.js"), CHANGE["a.js"]);
    await git("commit", "-qam", "Change a", "--author", "Operator <operator@gitlab.example>");
    await git("push", "-qu", "origin", "work");
    const head = project.sha("work");

    await glab("mr", "create", "--title", "Change a", "--description", "Closes #1", "--draft", "--yes");
    expect(await json("mr", "view", "1")).toMatchObject({ sha: head, detailed_merge_status: "draft_status" });
    expect(await git("ls-remote", "origin", "refs/merge-requests/1/head")).toContain(head);
    expect(await glab("mr", "diff", "1")).toContain("+changed");

    await glab("mr", "update", "1", "--ready");
    await glab("mr", "note", "1", "--message", "Ready now");
    await glab("mr", "approve", "1", "--sha", head);
    expect(await glab("mr", "view", "1", "--comments", "--system-logs")).toMatch(
      /approved this merge request/,
    );

    const merge = (sha) => glab("mr", "merge", "1", "--sha", sha, "--squash", "--auto-merge=false", "--yes");
    await expect(merge(project.sha("main"))).rejects.toThrow(/:\s+409\s/);
    await merge(head);
    expect(await json("mr", "list", "--merged")).toMatchObject([{ iid: 1, state: "merged" }]);
    expect([project.file("a.js"), project.issue(1).state]).toEqual([CHANGE["a.js"], "closed"]);
  });

  it("reads a pipeline and a trace, and runs a job again", async ({ expect }) => {
    const { project, glab, json } = await cloned();
    project.openMergeRequest({ branch: "work", files: CHANGE });
    project.setJob(1, { name: "lint", status: "failed", allowFailure: true });
    const { id } = project.setJob(1, { name: "unit", status: "failed", log: "expected 2, got 1" });

    await expect(glab("ci", "status", "--branch", "work")).rejects.toMatchObject({
      stdout: expect.stringMatching(/\(failed\).*unit[\s\S]*Pipeline state: failed/),
    });
    expect(await glab("ci", "trace", String(id))).toContain("expected 2, got 1");
    await glab("ci", "retry", String(id));

    const { status, jobs } = await json("ci", "get", "--branch", "work");
    expect([status, jobs.map((job) => [job.name, job.status, job.allow_failure])]).toEqual([
      "pending",
      [
        ["unit", "pending", false],
        ["lint", "failed", true],
      ],
    ]);
  });

  it("follows the pages of a list, and the redirect of a project that has moved", async ({ expect }) => {
    const { project, glab } = await cloned();
    for (const title of ["A", "B", "C"]) project.openIssue({ title });
    const former = encodeURIComponent(project.path);
    project.move("elsewhere/renamed");

    const pages = await glab("api", "--paginate", `projects/${former}/issues?per_page=2`);

    expect(pages.match(/"title":"\w"/g)).toEqual(['"title":"C"', '"title":"B"', '"title":"A"']);
  });
});
