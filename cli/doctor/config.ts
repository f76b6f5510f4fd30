import { locateAgent, surveyProject, surveySandbox } from "../../runner/entry/machine.ts";
import type { Config, ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { probe } from "../../system/probe.ts";
import { findConfigFile } from "../config/find.ts";
import { type LoadedConfig, loadConfig } from "../config/load.ts";
import { machineSettings } from "../config/machine.ts";
import { maskText } from "../config/resolved.ts";
import { secretPaths } from "../runners/machine.ts";
import { type DoctorFinding, examine } from "./finding.ts";
import { checkForge } from "./forge.ts";

async function remoteBranch({ repo, default_branch: branch }: ProjectConfig): Promise<string> {
  const { output, problem } = await probe("git", ["ls-remote", "--", repo, `refs/heads/${branch}`]);
  if (output === null) throw new Error(`git cannot read ${repo}: ${problem}`);
  if (output === "") throw new Error(`${repo} has no branch ${branch}. Set default_branch`);
  return `${repo} has ${branch}`;
}

async function checkCheckout(
  project: ProjectConfig,
  onError: DoctorFinding["status"],
): Promise<DoctorFinding[]> {
  const statuses = { fine: "ok", limit: "warn", fault: onError } as const;
  return (await surveyProject(project)).map(({ topic, level, text }) => ({
    name: `${project.name}: ${topic}`,
    status: statuses[level],
    detail: text,
  }));
}

async function checkSandbox(
  project: ProjectConfig,
  onError: DoctorFinding["status"],
): Promise<DoctorFinding[]> {
  const name = `${project.name}: sandbox`;
  if (project.sandbox) return [await examine(name, () => surveySandbox(project, secretPaths()), onError)];
  if (project.sandbox === false || machineSettings().sandbox) return [];
  return [
    {
      name,
      status: "warn",
      detail: "It has none, so its agent can read and change all that you can. Set `sandbox: true`",
    },
  ];
}

function checkProject(config: Config, project: ProjectConfig): Promise<DoctorFinding | DoctorFinding[]>[] {
  const { name, repo, scm_config: scm, agent = config.defaults.agent, agent_config } = project;
  const forge = scm ? [checkForge(project, scm)] : [];
  if (project.ssh_config) return forge;

  // With labels, the project may well be meant for another machine.
  const onError = project.runner_labels.length > 0 ? "warn" : "fail";
  const usesToken = scm && /^https?:/.test(repo);
  return [
    examine(`${name}: agent`, () => locateAgent(agent, agent_config, machineSettings().agent), onError),
    checkSandbox(project, onError),
    checkCheckout(project, onError),
    ...(usesToken ? [] : [examine(`${name}: repo`, () => remoteBranch(project), onError)]),
    ...forge,
  ];
}

async function checkLoaded(loaded: LoadedConfig): Promise<DoctorFinding[]> {
  const { file, config, warnings, variables } = loaded;
  const findings = await Promise.all(config.projects.flatMap((project) => checkProject(config, project)));
  return [
    { name: "config", status: "ok", detail: file },
    ...warnings.map((detail): DoctorFinding => ({ name: "config", status: "warn", detail })),
    ...findings.flat().map((finding) => ({ ...finding, detail: maskText(finding.detail, variables) })),
  ];
}

export async function checkConfig(file: string | undefined): Promise<DoctorFinding[]> {
  try {
    return await checkLoaded(loadConfig(file));
  } catch (error) {
    return [
      { name: "config", status: file || findConfigFile() ? "fail" : "warn", detail: errorMessage(error) },
    ];
  }
}
