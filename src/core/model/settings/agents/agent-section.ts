import { z } from "zod";
import { type AgentConfig, type AgentName, agentNameSchema } from "./agent.ts";
import { withAgentPath } from "./agent-path.ts";
import type { Sections } from "./sections.ts";

const textSchema = z.string().min(1).nullish();

export const agentPathsSchema = z.strictObject({
  claude_code_path: textSchema,
  codex_path: textSchema,
  opencode_path: textSchema,
  aider_path: textSchema,
});

export type AgentPaths = z.infer<typeof agentPathsSchema>;

const sectionSchema = agentPathsSchema.extend({ default: agentNameSchema.nullish(), model: textSchema });
type Section = z.infer<typeof sectionSchema>;

/** `agent` is a name in Ennio and a section in gh-worker. The name is short for `{ default: name }`. */
export const agentSettingSchema = z.union(
  [agentNameSchema, sectionSchema],
  `Expected one of ${agentNameSchema.options.join(", ")}, or a section with that as its default`,
);

interface Layer extends Sections {
  agent?: z.infer<typeof agentSettingSchema>;
}

interface ProjectLayer extends Layer {
  agent_config: AgentConfig;
  fallback?: { agent: AgentName; agent_config: AgentConfig };
  max_sessions?: number;
  ssh_config?: unknown;
}

export function agentSection({ agent }: Layer): Section {
  return typeof agent === "string" ? { default: agent } : (agent ?? {});
}

/** A model is one agent's, so it is not handed down to a project that uses another. */
function modelFor(agent: AgentName, layer: Layer, inherited: AgentName): string | undefined {
  const section = agentSection(layer);
  const usual = section.default ?? inherited;
  const implementer = layer.implement?.agent ?? usual;
  return (implementer === agent && layer.implement?.model) || (usual === agent && section.model) || undefined;
}

/** Turns the `agent` and `implement` sections into the project's own keys, which win where they are set. */
export function applyAgentSections<Project extends ProjectLayer>(
  project: Project,
  top: Layer,
  defaultAgent: AgentName,
): Omit<Project, "agent"> & { agent?: AgentName } {
  const own = agentSection(project);
  const chosen = project.implement?.agent ?? own.default ?? top.implement?.agent ?? undefined;
  const agent = chosen ?? defaultAgent;
  const model =
    project.agent_config.model ?? modelFor(agent, project, agent) ?? modelFor(agent, top, defaultAgent);
  const limit = project.max_sessions ?? project.implement?.parallelism ?? top.implement?.parallelism;

  // The top level's paths are of this machine, and not of an SSH host.
  const shared = project.ssh_config ? {} : agentSection(top);
  const located = (name: AgentName, config: AgentConfig): AgentConfig =>
    withAgentPath(name, withAgentPath(name, config, own), shared);
  const { fallback } = project;

  return {
    ...project,
    agent: chosen,
    agent_config: located(agent, { ...project.agent_config, ...(model && { model }) }),
    ...(limit && { max_sessions: limit }),
    ...(fallback && {
      fallback: { ...fallback, agent_config: located(fallback.agent, fallback.agent_config) },
    }),
  };
}
