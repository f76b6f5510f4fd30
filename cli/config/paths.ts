import { resolve } from "node:path";
import type { AgentConfig } from "../../src/core/model/settings/agents/agent.ts";
import type { Config, ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { expandHome } from "../../system/environment.ts";

/** Follows git's rule: a repository with a colon before any slash is remote, either a URL or `host:path`. */
export function isLocalRepository(repo: string): boolean {
  return !/^[^/]+:/.test(repo);
}

export function absolutePath(path: string, folder: string): string {
  return resolve(folder, expandHome(path));
}

/** A bare name is looked up on the PATH. */
export function programPath(path: string, folder: string): string {
  return path.includes("/") ? absolutePath(path, folder) : path;
}

/** A path that begins with `~` stays so, since it means the home folder on each runner's machine. */
export function resolveGrants(sandbox: ProjectConfig["sandbox"], folder: string): void {
  if (typeof sandbox !== "object") return;
  for (const key of ["read", "write"] as const)
    sandbox[key] = sandbox[key].map((path) => (/^~(\/|$)/.test(path) ? path : resolve(folder, path)));
}

function resolveProjectPaths(project: ProjectConfig, folder: string): void {
  const absolute = (path: string): string => absolutePath(path, folder);

  const ssh = project.ssh_config;
  if (ssh) {
    if (ssh.auth.type === "key") ssh.auth.path = absolute(ssh.auth.path);
    if (ssh.known_hosts_path) ssh.known_hosts_path = absolute(ssh.known_hosts_path);
    return;
  }

  if (isLocalRepository(project.repo)) project.repo = absolute(project.repo);
  if (project.path) project.path = absolute(project.path);
  for (const link of project.symlinks) {
    link.source = project.path ? expandHome(link.source) : absolute(link.source);
  }
  resolveGrants(project.sandbox, folder);
  resolvePrograms([project, project.fallback, project.review, project.planner, project.validation], folder);
}

function resolvePrograms(sections: ({ agent_config?: AgentConfig } | undefined)[], folder: string): void {
  for (const config of sections.map((section) => section?.agent_config)) {
    if (config?.path) config.path = programPath(config.path, folder);
  }
}

/** Makes the paths on this machine absolute, in place. Paths on an SSH host stay as they are. */
export function resolvePaths(config: Config, folder: string): void {
  config.repository_path &&= absolutePath(config.repository_path, folder);
  config.issues_path &&= absolutePath(config.issues_path, folder);
  resolvePrograms([config.review, config.planner, config.validation], folder);
  for (const project of config.projects) resolveProjectPaths(project, folder);
}
