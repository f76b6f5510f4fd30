import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { type Config, type ProjectConfig, projectId } from "../../src/core/model/settings/schema.ts";
import { nodeName, type SshConfig } from "../../src/core/model/settings/services/ssh.ts";
import { loadConfig } from "../config/load.ts";
import type { OutputOptions } from "../output.ts";
import { AS_FIRST_ARGUMENT, oneOfProjects } from "../projects/implied.ts";

export interface NodeOptions extends OutputOptions {
  config?: string;
}

/** A project with `ssh_config`. */
export interface NodeProject {
  id: string;
  project: ProjectConfig;
  agent: AgentName;
  /** `user@host:port` */
  node: string;
  ssh: SshConfig;
  /** What the projects on this node ask of their one runner. */
  labels: string[];
}

function nodeProjectsOf({ projects, defaults }: Config): NodeProject[] {
  const remote = projects.flatMap((project) =>
    project.ssh_config ? { project, ssh: project.ssh_config, node: nodeName(project.ssh_config) } : [],
  );
  return remote.map((each) => {
    const sharing = remote.filter(({ node }) => node === each.node);
    const labels = [...new Set(sharing.flatMap(({ project }) => project.runner_labels))].sort();
    return { ...each, id: projectId(each.project), agent: each.project.agent ?? defaults.agent, labels };
  });
}

export function loadNodeProjects(options: NodeOptions): NodeProject[] {
  return nodeProjectsOf(loadConfig(options.config).config);
}

async function impliedName({ projects }: Config, file: string): Promise<string> {
  if (projects.length === 0) throw new Error(`There is no project in ${file}`);
  const places = projects.map(({ name, repo, path, ssh_config }) => {
    return { name, repo, path: path ?? null, node: ssh_config ? nodeName(ssh_config) : null };
  });
  return (await oneOfProjects(places, AS_FIRST_ARGUMENT)).name;
}

export async function findNodeProject(named: string | undefined, options: NodeOptions): Promise<NodeProject> {
  const { config, file } = loadConfig(options.config);
  const key = named ?? (await impliedName(config, file));
  const project = config.projects.find((each) => each.name === key || projectId(each) === key);
  const remote = nodeProjectsOf(config);
  const found = remote.find((each) => each.project === project);
  if (found) return found;

  const problem = project ? `${key} has no ssh_config in ${file}` : `There is no project ${key} in ${file}`;
  throw new Error(`${problem}. Projects on SSH hosts: ${remote.map(({ id }) => id).join(", ") || "none"}`);
}

/** The runners that have joined for this node: one that is online first, then the one that was seen last. */
export function runnersOn(node: string, runners: RunnerView[]): RunnerView[] {
  const rank = ({ online, last_seen_at }: RunnerView): string => `${Number(online)} ${last_seen_at ?? ""}`;
  return runners.filter((runner) => runner.node === node).sort((a, b) => rank(b).localeCompare(rank(a)));
}
