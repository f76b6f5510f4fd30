/** What a runner would find on this machine, for `rondo doctor` and `rondo init`. */

import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import type { AgentConfig, AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { AgentPaths } from "../../src/core/model/settings/agents/agent-section.ts";
import { grantsOf } from "../../src/core/model/settings/policies/sandbox.ts";
import type { ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { isExecutable, workEnvironment } from "../../system/environment.ts";
import { gitAt } from "../../system/git/git.ts";
import { probe } from "../../system/probe.ts";
import { installedAgents, PROGRAMS } from "../agents/programs.ts";
import { checkedGrants } from "../sandbox/boundary/boundary.ts";
import { findSandboxFault } from "../sandbox/probe.ts";
import { findCheckout } from "../workspaces/repository/source.ts";
import { type SurveyRemark, surveyCheckout, surveySigning } from "../workspaces/repository/survey.ts";

export const NO_AGENT =
  "No agent is on the PATH. Install Claude Code, Codex, OpenCode or Aider, or use `agent: command`";

/** Leaves out the agents that only run a program which the project names. */
export function agentsOnPath(env: NodeJS.ProcessEnv, paths?: AgentPaths): AgentName[] {
  return installedAgents(env, paths).filter((name) => PROGRAMS[name] !== null);
}

/** Where the agent's program is. Throws when it is not installed. */
export function locateAgent(agent: AgentName, config: AgentConfig, paths: AgentPaths = {}): string {
  const program = withAgentPath(agent, config, paths).path ?? PROGRAMS[agent] ?? config.command?.[0] ?? agent;
  if (/^[^/]+\//.test(program)) return `${program}, in the workspace`;

  const places = program.startsWith("/") ? [""] : (process.env.PATH ?? "").split(delimiter);
  const found = places.map((folder) => join(folder, program)).find(isExecutable);
  if (!found) throw new Error(`${program} is not installed here. Install it, or run a runner where it is`);
  return found;
}

async function surveyPath(path: string, project: ProjectConfig): Promise<SurveyRemark[]> {
  const { output } = await probe("git", ["-C", path, "rev-parse", "--git-dir"]);
  const checkout = output === null ? null : findCheckout(path);
  if (!checkout) throw new Error(`${path} is not a git repository. Correct \`path\`, or leave it out`);
  return [{ topic: "path", level: "fine", text: path }, ...(await surveyCheckout(gitAt(checkout), project))];
}

/** The runner's own clone has the machine's settings and no others, as a new repository does. */
async function surveyNewClone(): Promise<SurveyRemark[]> {
  const git = gitAt(mkdtempSync(join(tmpdir(), "rondo-doctor-")));
  try {
    await git.run(["init", "--bare", "--quiet"]);
    return await surveySigning(git);
  } finally {
    rmSync(git.cwd, { recursive: true, force: true });
  }
}

/** What a session would find in the repository that its workspace is made from. */
export function surveyProject(project: ProjectConfig): Promise<SurveyRemark[]> {
  const { path } = project;
  return (path ? surveyPath(path, project) : surveyNewClone()).catch((error: unknown) => [
    { topic: path ? "path" : "git", level: "fault", text: errorMessage(error) },
  ]);
}

let sandboxTrial: Promise<string | null> | undefined;

/** Why no sandbox works on this machine, with the remedy. Null when one does. One trial serves all projects. */
export function sandboxFault(): Promise<string | null> {
  sandboxTrial ??= findSandboxFault(workEnvironment(process.env, null));
  return sandboxTrial;
}

/** Says what the project's sandbox reaches. Throws what would keep its sessions from starting here. */
export async function surveySandbox({ sandbox, path }: ProjectConfig, secret: string[]): Promise<string> {
  const grants = grantsOf(sandbox);
  const fault = await sandboxFault();
  if (fault || !grants) throw new Error(`Its jobs wait for a runner that has a sandbox. ${fault}`);
  const confinement = { grants, isInsisted: false, secret, tokens: [], cache: null };
  const { read } = checkedGrants(
    confinement,
    { checkout: findCheckout(path ?? null), linked: [] },
    workEnvironment(process.env, null),
  );
  const missing = read.filter((each) => !existsSync(each));
  const reaches = `It reaches the model${grants.network.map((entry) => `, ${entry}`).join("") || " alone"}`;
  return missing.length > 0 ? `${reaches}. This machine has no ${missing.join(", ")}` : reaches;
}
