import { loadConfig } from "../../cli/config/load.ts";
import { jsonOf, scratchUser } from "../cli/scratch.js";
import { createRepository, git } from "../support/git.js";

/** What `rondo init` writes and says in a checkout with this remote. */
export async function initWith(context, remote, env = {}) {
  const user = scratchUser(context);
  const { checkout } = createRepository(user.folder, "app");
  git(checkout, "remote", "set-url", "origin", remote);
  const { file, notes } = await jsonOf(user.cli(["init", checkout, "--json"], { env }));
  return { notes, scm: loadConfig(file, env).config.projects[0].scm_config };
}

/** What `rondo doctor` says of each `scm_config`, as "status: detail". */
export async function doctorOn(context, scmConfigs) {
  const user = scratchUser(context);
  const { bare } = createRepository(user.folder, "app");
  const projects = Object.entries(scmConfigs).map(([name, scm_config]) => ({ name, repo: bare, scm_config }));
  user.write("rondo.yaml", JSON.stringify({ projects }));
  const { stdout } = await user.cli(["doctor", "--json"]);
  const findings = JSON.parse(stdout).filter(({ name }) => /: Git(ea|Lab)$/.test(name));
  return Object.fromEntries(
    findings.map(({ name, status, detail }) => [name.split(":")[0], `${status}: ${detail}`]),
  );
}
