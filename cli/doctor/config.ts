import { delimiter, join } from "node:path";
import { PROGRAMS } from "../../runner/agents/programs.ts";
import { isExecutable } from "../../runner/environment.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { Config, ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { findConfigFile } from "../config/find.ts";
import { type LoadedConfig, loadConfig } from "../config/load.ts";
import { machineSettings } from "../config/machine.ts";
import { maskText } from "../config/resolved.ts";
import { probe } from "../probe.ts";
import { checkCheckout } from "./checkout.ts";
import { examine, type Finding } from "./finding.ts";
import { checkGitHub } from "./github.ts";

function agentProgram(
  config: Config,
  { agent = config.defaults.agent, agent_config }: ProjectConfig,
): string {
  const { path } = withAgentPath(agent, agent_config, machineSettings().agent ?? {});
  const program = path ?? PROGRAMS[agent] ?? agent_config.command?.[0] ?? agent;
  if (/^[^/]+\//.test(program)) return `${program}, in the workspace`;

  const places = program.startsWith("/") ? [""] : (process.env.PATH ?? "").split(delimiter);
  const found = places.map((folder) => join(folder, program)).find(isExecutable);
  if (!found) throw new Error(`${program} is not installed here. Install it, or run a runner where it is`);
  return found;
}

async function remoteBranch({ repo, default_branch: branch }: ProjectConfig): Promise<string> {
  const { output, problem } = await probe("git", ["ls-remote", "--", repo, `refs/heads/${branch}`]);
  if (output === null) throw new Error(`git cannot read ${repo}: ${problem}`);
  if (output === "") throw new Error(`${repo} has no branch ${branch}. Set default_branch`);
  return `${repo} has ${branch}`;
}

function checkProject(config: Config, project: ProjectConfig): Promise<Finding | Finding[]>[] {
  const { name, repo, scm_config: scm } = project;
  const github = scm ? [checkGitHub(`${name}: GitHub`, scm.config, project.default_branch)] : [];
  if (project.ssh_config) return github;

  // With labels, the project may well be meant for another machine.
  const onError = project.runner_labels.length > 0 ? "warn" : "fail";
  const usesToken = scm && /^https?:/.test(repo);
  return [
    examine(`${name}: agent`, () => agentProgram(config, project), onError),
    checkCheckout(project, onError),
    ...(usesToken ? [] : [examine(`${name}: repo`, () => remoteBranch(project), onError)]),
    ...github,
  ];
}

async function checkLoaded(loaded: LoadedConfig): Promise<Finding[]> {
  const { file, config, warnings } = loaded;
  const findings = await Promise.all(config.projects.flatMap((project) => checkProject(config, project)));
  return [
    { name: "config", status: "ok", detail: file },
    ...warnings.map((detail): Finding => ({ name: "config", status: "warn", detail })),
    ...findings.flat().map((finding) => ({ ...finding, detail: maskText(finding.detail, loaded) })),
  ];
}

export async function checkConfig(file: string | undefined): Promise<Finding[]> {
  try {
    return await checkLoaded(loadConfig(file));
  } catch (error) {
    return [
      { name: "config", status: file || findConfigFile() ? "fail" : "warn", detail: errorMessage(error) },
    ];
  }
}
