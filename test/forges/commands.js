import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { loadConfig } from "../../cli/config/load.ts";
import { jsonOf, scratchUser } from "../cli/scratch.js";
import { NULL_CART } from "../core/review/samples.js";
import { reported, scriptedReviewer } from "../review/reviewer.js";
import { createRepository, git } from "../support/git.js";

/** What `rondo init` writes and says in a checkout with this remote. */
export async function initWith(context, remote, env = {}) {
  const user = scratchUser(context);
  const { checkout } = createRepository(user.folder, "app");
  git(checkout, "remote", "set-url", "origin", remote);
  const { file, notes } = await jsonOf(user.cli(["init", checkout, "--json"], { env }));
  return { notes, scm: loadConfig(file, env).config.projects[0].scm_config };
}

/** What `rondo doctor` says of each `scm_config`, as "status: detail". `repos` has the projects' `repo`, where it matters. */
export async function doctorOn(context, scmConfigs, repos = {}) {
  const user = scratchUser(context);
  const { bare } = createRepository(user.folder, "app");
  const projects = Object.entries(scmConfigs).map(([name, scm_config]) => ({
    name,
    repo: repos[name] ?? bare,
    scm_config,
  }));
  user.write("rondo.yaml", JSON.stringify({ projects }));
  const { stdout } = await user.cli(["doctor", "--json"]);
  const findings = JSON.parse(stdout).filter(({ name }) => /: Git(ea|Lab)$/.test(name));
  return Object.fromEntries(
    findings.map(({ name, status, detail }) => [name.split(":")[0], `${status}: ${detail}`]),
  );
}

/** Runs `rondo review --pull` twice in a fresh clone, as a CI job would. The model has one finding, on line 2 of a.js. */
export async function reviewTwice(context, { cloneUrl, token }, env) {
  const user = scratchUser(context);
  const cwd = join(user.folder, "clone");
  const login = cloneUrl.replace("://", `://oauth2:${token}@`);
  await promisify(execFile)("git", ["clone", "--quiet", login, cwd], { env: user.env });
  const reviewer = scriptedReviewer(user.folder);
  reviewer.finds([reported(NULL_CART)]);
  user.write("clone/rondo.yaml", JSON.stringify({ review: { ...reviewer.settings, single: true } }));
  const review = async () => (await user.cli(["review", "--pull"], { cwd, env })).stderr;
  return [await review(), await review()];
}
