import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sharedWorld } from "../pulls/world.js";
import { startGitea } from "../support/gitea/index.js";
import { gitlabWorld } from "../forges/gitlab/world.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
const show = (rondo) => async (args, o) => { const r = await rondo.cli(args, o); console.log(`$ ${args.join(" ")} -> ${r.code}\n${r.stdout.slice(0,500)}${r.stderr}`); return r; };
describe("gitea", () => {
  const world = sharedWorld({}, startGitea);
  it("works", {timeout: 200000}, async () => {
    const run = show(world.rondo);
    const p = await world.project();
    await p.repo.setStatus(await p.repo.push({ files: { "b.js": "b\n" } }));
    const pull = await p.openPull();
    const s = await world.rondo.session(pull.id);
    console.log(s.detail);
    await run(["session", "pause", s.pr_url + "/files"]);
    await run(["spawn", (await p.repo.openIssue({ title: "X" })).html_url]);
    await run(["spawn", s.pr_url]);
    await run(["intake", "sync"]); await run(["intake", "show", "2"]);
    await run(["review", "accept", "1"]);
    await run(["session", "kill", p.name]);
    await run(["session", "kill", "1", "77", "--json"]);
    for (const w of [["spawn","--after",""],["session","kill","x",""],["status","--status","Ci"],["cost","--session",""],["events","--after",""],["spawn",""]]) await run(["complete-words","--",...w]);
  });
});
describe("gitlab", () => {
  const world = gitlabWorld();
  it("works", async () => {
    const run = show(world.rondo);
    const { project } = await world.withRequest();
    const [s] = await world.rondo.data("GET", "/sessions");
    project.openIssue({ title: "X" });
    await run(["session", "pause", s.pr_url + "/diffs#note_1"]);
    await run(["session", "resume", "!1"]);
    await run(["spawn", s.pr_url.replace("merge_requests", "work_items")]);
  });
});
it("real diff", async () => {
  const rondo = await startRondo();
  try {
  const repo = rondo.folder + "/r"; mkdirSync(repo);
  const git = (a, input) => execFileSync("git", ["-c","user.name=a","-c","user.email=a@b.c",...a], {cwd: repo, env: rondo.env, input}).toString();
  git(["init","-b","main"]); writeFileSync(repo+"/a.txt","one\r\n"); git(["add","."]); git(["commit","-m","x"]);
  await rondo.addProject({name:"app", repo, path: repo, agent:"command", agent_config:{command:["sh","-c","printf 'two\\r\\n' >> a.txt"]}});
  const run = show(rondo);
  const {id} = JSON.parse((await rondo.cli(["spawn","-p","Go","-f","--json"],{cwd:repo})).stdout);
  const r = await run(["session","diff",id.slice(-8,-4)]);
  git(["apply","--check"], r.stdout);
  } finally { await rondo.stop(); }
});
