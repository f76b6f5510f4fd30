import { type AgentConfig, type AgentName, agentNameSchema } from "./agents/agent.ts";
import { withAgentPath } from "./agents/agent-path.ts";
import { agentSection } from "./agents/agent-section.ts";
import { type Lender, type Respondent, resolveRespondent } from "./agents/respondent.ts";
import { type ReviewSettings, resolveReview } from "./agents/review.ts";
import { plannerSection, type ResolvedSections, resolveSections } from "./agents/sections.ts";
import type { Budget } from "./policies/budgets.ts";
import { type NoticeKey, type Reactions, resolveReactions } from "./policies/reactions.ts";
import { DEFAULT_RESTART, type RestartPolicy } from "./policies/restart.ts";
import { forgePlace } from "./repositories.ts";
import { type Config, findProject, type ProjectConfig, projectId } from "./schema.ts";
import { FORGE_TRAITS } from "./services/forge-traits.ts";
import { findNotifier, type Notifier } from "./services/notifiers.ts";
import { nodeName } from "./services/ssh.ts";
import { hasTracker } from "./services/tracker.ts";

type Resolved = "project_id" | "reactions" | "runtime" | "ssh_config" | "daemon" | keyof ResolvedSections;

/** One project's configuration with every default and global override applied. It holds no SSH secret. */
export interface ProjectSettings extends Omit<ProjectConfig, Resolved>, Omit<ResolvedSections, "review"> {
  id: string;
  session_prefix: string;
  agent: AgentName;
  /** Null leaves the choice to the runner. */
  runtime: "tmux" | "process" | "tmate" | null;
  workspace: Config["defaults"]["workspace"];
  /** The SSH host that alone runs the project's jobs. */
  node: string | null;
  restart: RestartPolicy;
  review: ReviewSettings;
  respondents: Record<"plan" | "validate" | "triage" | "design", Respondent>;
  /** What it has for each agent that a person may choose in place of its own. */
  agents: Record<AgentName, AgentConfig>;
  /** The configuration asks for a sync. Otherwise that begins with the first import. */
  syncs: boolean;
  reactions: Reactions;
  notifiers: Notifier[];
  routing: Partial<Record<NoticeKey, string[]>>;
  default_notifiers: string[];
  dashboard_url: string;
  /** Those that apply to it. */
  budgets: Budget[];
  prices: Config["prices"];
  /** The projects that have the same tracker or the same pull requests, with this one, in the configured order. */
  sharers: Record<"issues" | "pulls", string[]>;
  /** The `external_ci.secrets` of all projects, since they may share a runner. Absent when there are none. */
  withheld?: string[];
}

const STRATEGY_RUNTIMES = { node: "process", tmux: "tmux", tmate: "tmate", remote_control: null } as const;

/** A repository's own issues are the natural tracker. */
function trackerOf({ tracker_config, scm_config }: ProjectConfig): ProjectConfig["tracker_config"] {
  return tracker_config ?? (scm_config && hasTracker(scm_config) ? scm_config : undefined);
}

function sharersOf(
  config: Config,
  project: ProjectConfig,
  sourceOf: (project: ProjectConfig) => ProjectConfig["tracker_config" | "scm_config"],
): string[] {
  const placeOf = (each: ProjectConfig): string | null => {
    const source = sourceOf(each)?.config;
    return source && "repo" in source ? forgePlace(source) : (source?.api_url ?? null);
  };
  const place = placeOf(project);
  return place ? config.projects.filter((each) => placeOf(each) === place).map(projectId) : [];
}

/** With each project named by its id. */
export function resolveBudgets(config: Config): Budget[] {
  return config.budgets.map((budget) => {
    const project = budget.project && findProject(config, budget.project);
    return project ? { ...budget, project: projectId(project) } : budget;
  });
}

/** Without a project: for a checkout that is none of theirs. */
function lenderOf(config: Config, project?: ProjectConfig): Lender {
  const author = project?.agent ?? config.defaults.agent;
  const section = agentSection(config);
  const configOf = (agent: AgentName): AgentConfig => {
    if (project && agent === author) return project.agent_config;
    if (project?.fallback?.agent === agent) return project.fallback.agent_config;
    const model = agent === config.defaults.agent && section.model;
    return withAgentPath(
      agent,
      { passthrough: {}, ...(model && { model }) },
      project?.ssh_config ? {} : section,
    );
  };
  return { author, configOf };
}

export function reviewSettings(config: Config, project?: ProjectConfig): ReviewSettings {
  return resolveReview(resolveSections(config, project).review, lenderOf(config, project));
}

function agentSettings(
  config: Config,
  project: ProjectConfig,
): Pick<ProjectSettings, "respondents" | "agents"> {
  const lender = lenderOf(config, project);
  const { planner, validation } = resolveSections(config, project);
  const plan = plannerSection(config, project);
  const triage = resolveRespondent({ ...plan, model: planner.triageModel ?? plan.model }, lender);
  const agents = agentNameSchema.options.map((agent) => [agent, lender.configOf(agent)]);
  return {
    respondents: {
      plan: resolveRespondent(plan, lender),
      validate: resolveRespondent(validation, lender),
      triage,
      design: triage,
    },
    agents: Object.fromEntries(agents),
  };
}

export function resolveProject(config: Config, project: ProjectConfig, origin: string): ProjectSettings {
  const { project_id: _given, ssh_config: ssh, daemon, ...fields } = project;
  const id = projectId(project);
  const runtime = project.runtime ?? config.defaults.runtime ?? null;
  const withheld = new Set(config.projects.flatMap(({ external_ci }) => external_ci?.secrets ?? []));
  return {
    ...fields,
    ...resolveSections(config, project),
    id,
    session_prefix: project.session_prefix ?? id,
    runtime: ssh ? STRATEGY_RUNTIMES[ssh.strategy] : runtime === "ssh" ? null : runtime,
    agent: project.agent ?? config.defaults.agent,
    workspace: project.workspace ?? config.defaults.workspace,
    node: ssh ? nodeName(ssh) : null,
    tracker_config: trackerOf(project),
    review: reviewSettings(config, project),
    ...agentSettings(config, project),
    syncs: [config, project].some(({ intake, sync }) => intake || sync),
    restart: { ...DEFAULT_RESTART, ...config.daemon.sessionLifecycle, ...daemon.sessionLifecycle },
    brake: { ...config.brake, ...project.brake },
    reactions: resolveReactions(config.reactions, project.reactions),
    notifiers: config.notifiers,
    routing: config.notification_routing,
    default_notifiers: config.defaults.notifiers,
    dashboard_url: config.public_url ?? origin,
    budgets: resolveBudgets(config).filter((budget) => (budget.project ?? id) === id),
    prices: config.prices,
    sharers: {
      issues: sharersOf(config, project, trackerOf),
      pulls: sharersOf(config, project, ({ scm_config }) => scm_config),
    },
    ...(withheld.size > 0 && { withheld: [...withheld] }),
  };
}

/** The notifiers that hear of a reaction. An empty route silences it. */
export function notifiersFor(settings: ProjectSettings, key: NoticeKey): Notifier[] {
  const names = new Set(settings.routing[key] ?? settings.default_notifiers);
  return [...names].flatMap((name) => findNotifier(settings.notifiers, name) ?? []);
}

export type DashboardSite = Pick<ProjectSettings, "dashboard_url">;

export function sessionUrl(settings: DashboardSite, sessionId: string): string {
  return `${settings.dashboard_url}/sessions/${sessionId}`;
}

export function decisionUrl(settings: DashboardSite, decisionId: string): string {
  return `${settings.dashboard_url}/decisions/${decisionId}`;
}

/** What people call the project's forge, for the start of a sentence. */
export function forgeName({ scm_config }: Pick<ProjectSettings, "scm_config">): string {
  return scm_config ? FORGE_TRAITS[scm_config.plugin].title : "The forge";
}
