import { z } from "zod";
import { branchSchema } from "../branch.ts";
import { slug } from "../text/slug.ts";
import { type AgentConfig, type AgentName, agentConfigSchema, agentNameSchema } from "./agents/agent.ts";
import { agentSection, agentSettingSchema, applyAgentSections } from "./agents/agent-section.ts";
import { allowSchema } from "./agents/allow.ts";
import { plannerSection, resolveSections, sectionsShape } from "./agents/sections.ts";
import { apiTokenSchema, corsOriginSchema } from "./policies/access.ts";
import { brakeSchema } from "./policies/brake.ts";
import { budgetSchema, pricesSchema } from "./policies/budgets.ts";
import { servicesSchema, variablesSchema } from "./policies/environment.ts";
import { guardSettingsSchema } from "./policies/guard.ts";
import { proofSettingsSchema, pullRequestSchema } from "./policies/pull-request.ts";
import { NOTICE_KEYS, reactionOverridesSchema } from "./policies/reactions.ts";
import { daemonSchema } from "./policies/restart.ts";
import { retentionSchema } from "./policies/retention.ts";
import { sandboxSchema } from "./policies/sandbox.ts";
import { digestSettingsSchema, schedulesSchema } from "./policies/schedules.ts";
import { symlinkSchema, workspaceNameSchema } from "./policies/workspace.ts";
import { externalCiSchema } from "./services/external-ci.ts";
import { scmSchema } from "./services/forge.ts";
import { findNotifier, notifierSchema } from "./services/notifiers.ts";
import { sshConfigSchema } from "./services/ssh.ts";
import { trackerSchema } from "./services/tracker.ts";
import { durationSchema } from "./values/duration.ts";
import { baseUrlSchema } from "./values/url.ts";

/** `ssh` leaves the choice to `ssh_config.strategy`. */
const runtimeNameSchema = z.enum(["tmux", "process", "ssh"]);

const identifierSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w-]{0,63}$/, "Use up to 64 letters, digits, hyphens and underscores");

const projectSchema = z.strictObject({
  name: z.string().trim().min(1).max(64),
  project_id: identifierSchema.optional(),
  repo: z.string().regex(/^[^-\s]/, "Expected a git URL or path"),
  path: z.string().min(1).optional(),
  default_branch: branchSchema.default("main"),
  session_prefix: identifierSchema.optional(),
  runtime: runtimeNameSchema.optional(),
  agent: agentSettingSchema.optional(),
  workspace: workspaceNameSchema.optional(),
  symlinks: z.array(symlinkSchema).default([]),
  post_create: z.array(z.string().min(1)).default([]),
  sandbox: sandboxSchema.optional(),
  env: variablesSchema.optional(),
  services: servicesSchema.optional(),
  teardown: z.array(z.string().min(1)).optional(),
  /** Whether the repository's hooks bind the runner's own commits and pushes. */
  git_hooks: z.boolean().default(true),
  submodules: z.boolean().default(true),
  agent_config: agentConfigSchema.prefault({}),
  agent_rules: z.array(z.string()).default([]),
  /** Takes over while the agent's usage limit lasts. */
  fallback: z
    .strictObject({ agent: agentNameSchema, agent_config: agentConfigSchema.prefault({}) })
    .optional(),
  checks: z.array(z.string().min(1)).default([]),
  /** How long one check or `post_create` command may run. */
  check_timeout: durationSchema.pipe(z.number().positive()).default(1800),
  guard: guardSettingsSchema.optional(),
  proof: proofSettingsSchema.optional(),
  pull_request: pullRequestSchema.optional(),
  schedules: schedulesSchema.optional(),
  /** Whether an agent's question may be posted where everybody can read it. */
  public_questions: z.boolean().optional(),
  allow: allowSchema.optional(),
  brake: brakeSchema.optional(),
  max_sessions: z.int().min(1).optional(),
  /** Only a runner with all of these labels takes the project's jobs. */
  runner_labels: z.array(z.string().min(1).max(64)).default([]),
  /** How long a runner may stay away before another takes its sessions. */
  runner_grace: durationSchema.default(600),
  /** How long a job that no runner can take waits before a person is told. */
  queue_timeout: durationSchema.default(600),
  checkpoints: z.boolean().default(true),
  daemon: daemonSchema.prefault({}),
  ssh_config: sshConfigSchema.optional(),
  tracker_config: trackerSchema.optional(),
  scm_config: scmSchema.optional(),
  external_ci: externalCiSchema.optional(),
  reactions: reactionOverridesSchema.default({}),
  ...sectionsShape,
});

export type ProjectConfig = Omit<z.infer<typeof projectSchema>, "agent"> & { agent?: AgentName };

export function projectId(project: Pick<ProjectConfig, "name" | "project_id">): string {
  if (project.project_id) return project.project_id;
  return identifierSchema.safeParse(project.name).success ? project.name : slug(project.name, 64);
}

const documentSchema = z.strictObject({
  port: z.int().min(0).max(65_535).default(3000),
  /** Where people reach the dashboard, for links. Without it: the address that the configuration was sent to. */
  public_url: baseUrlSchema.optional(),
  api_token: apiTokenSchema.optional(),
  cors_origins: z.array(corsOriginSchema).max(50).default([]),
  defaults: z
    .strictObject({
      runtime: runtimeNameSchema.optional(),
      agent: agentNameSchema.default("claude-code"),
      workspace: workspaceNameSchema.default("worktree"),
      notifiers: z.array(z.string()).default([]),
    })
    .prefault({}),
  projects: z.array(projectSchema).default([]),
  reactions: reactionOverridesSchema.default({}),
  notifiers: z.array(notifierSchema).default([]),
  notification_routing: z.partialRecord(z.enum(NOTICE_KEYS), z.array(z.string())).default({}),
  brake: brakeSchema.optional(),
  digest: digestSettingsSchema.optional(),
  budgets: z.array(budgetSchema).max(500).default([]),
  /** By model. They come before the built-in table. */
  prices: pricesSchema.default({}),
  retention: retentionSchema.prefault({}),
  daemon: daemonSchema.prefault({}),
  agent: agentSettingSchema.optional(),
  ...sectionsShape,
  /** For `rondo events --nats`. */
  nats_url: z.string().min(1).optional(),
  // Ennio's, with nothing to set here.
  terminal_port: z.int().min(0).max(65_535).optional(),
  direct_terminal_port: z.int().min(0).max(65_535).optional(),
  ready_threshold: durationSchema.optional(),
  database_url: z.string().optional(),
});

type Document = z.infer<typeof documentSchema>;
export type Config = Omit<Document, "projects"> & { projects: ProjectConfig[] };

/** After this, nothing needs to read the `agent` and `implement` sections. */
function settleAgents(document: Document): Config {
  const agent = agentSection(document).default ?? document.defaults.agent;
  const projects = document.projects.map((project) => applyAgentSections(project, document, agent));
  return { ...document, defaults: { ...document.defaults, agent }, projects };
}

type Refuse = (path: (string | number)[], message: string) => void;

function lacksCommand(agent: AgentName, config: AgentConfig | undefined): boolean {
  return (agent === "command" || agent === "acp") && !config?.command;
}

function checkProjects(config: Config, refuseAt: Refuse): void {
  const taken = new Set<string>();
  config.projects.forEach((project, index) => {
    const refuse = (key: string, message: string): void => refuseAt(["projects", index, key], message);

    const id = projectId(project);
    if (id === "") refuse("name", "No id can be made from this name. Add a project_id");
    if (taken.has(id) || taken.has(project.name)) refuse("name", `Another project is called ${project.name}`);
    taken.add(id).add(project.name);

    const agent = project.agent ?? config.defaults.agent;
    if (lacksCommand(agent, project.agent_config)) {
      refuse("agent_config", `The ${agent} agent needs agent_config.command, an argument list`);
    }
    const { fallback } = project;
    if (fallback && lacksCommand(fallback.agent, fallback.agent_config)) {
      refuse("fallback", `The ${fallback.agent} agent needs agent_config.command, an argument list`);
    }
    if (fallback?.agent === agent) refuse("fallback", `The fallback must be another agent than ${agent}`);
    if (project.runtime === "ssh" && !project.ssh_config)
      refuse("runtime", "The ssh runtime needs ssh_config");
    if (project.external_ci && !project.scm_config)
      refuse("external_ci", "It needs scm_config, since Rondo learns of a failed check from the forge");
  });
}

function checkNotifiers(config: Config, refuse: Refuse): void {
  config.notifiers.forEach(({ name }, index) => {
    const isRepeat = config.notifiers.findIndex((other) => other.name === name) < index;
    if (isRepeat) refuse(["notifiers", index, "name"], `Another notifier is called ${name}`);
  });

  const checkNames = (path: string[], names: string[]): void => {
    for (const [index, name] of names.entries()) {
      if (findNotifier(config.notifiers, name)) continue;
      refuse([...path, index], `No notifier is called ${name}. Define it under notifiers`);
    }
  };
  checkNames(["defaults", "notifiers"], config.defaults.notifiers);
  checkNames(["digest", "notifiers"], config.digest?.notifiers ?? []);
  if (config.digest && (config.digest.notifiers ?? config.defaults.notifiers).length === 0)
    refuse(["digest"], "It would go nowhere. Name a notifier in digest.notifiers or defaults.notifiers");
  for (const [key, names] of Object.entries(config.notification_routing)) {
    checkNames(["notification_routing", key], names);
  }
}

/** The section of the top level is also checked alone, for checkouts that are no project's. */
function checkRespondents(config: Config, key: "review" | "planner" | "validation", refuse: Refuse): void {
  for (const [index, project] of [undefined, ...config.projects].entries()) {
    const place = project ? ["projects", index - 1, key] : [key];
    const layer = project ?? config;
    if (!layer[key] && !(key === "planner" && layer.plan)) continue;
    const section =
      key === "planner" ? plannerSection(config, project) : resolveSections(config, project)[key];
    const { api, model, agent, agent_config: own } = section;
    if (api && !model) refuse([...place, "api"], `An API needs ${key}.model`);

    // Without settings of its own, it takes those that a project has for that agent.
    const lenders = project ? [project.agent ?? config.defaults.agent, project.fallback?.agent] : [agent];
    if (agent && !api && lacksCommand(agent, own) && (own || !lenders.includes(agent)))
      refuse([...place, "agent"], `The ${agent} agent needs ${key}.agent_config.command, an argument list`);
  }
}

export function findProject(config: Config, key: string): ProjectConfig | undefined {
  return config.projects.find((project) => project.name === key || projectId(project) === key);
}

function checkBudgets(config: Config, refuse: Refuse): void {
  for (const [index, { project }] of config.budgets.entries()) {
    if (project && !findProject(config, project))
      refuse(["budgets", index, "project"], `No project is called ${project}`);
  }
}

/** `rondo.yaml`, after `${VAR}` expansion. Its output is valid input. */
export const configSchema = documentSchema.transform(settleAgents).superRefine((config, context) => {
  const refuse: Refuse = (path, message) => context.addIssue({ code: "custom", path, message });
  checkProjects(config, refuse);
  checkNotifiers(config, refuse);
  checkBudgets(config, refuse);
  for (const key of ["review", "planner", "validation"] as const) checkRespondents(config, key, refuse);
});
