import { Refusal } from "../../model/refusal.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import { matchesPattern } from "../../model/settings/agents/allow.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";

/** What a person has chosen for one session, in place of the project's settings. */
export interface SpawnChoices {
  base?: string | null;
  agent?: AgentName | null;
  model?: string | null;
  draft?: boolean | null;
}

/** The project's own choice is always allowed. */
export function requireAllowed(settings: ProjectSettings, { base, agent, model, draft }: SpawnChoices): void {
  const { name, allow = {} } = settings;
  const config = settings.agents[agent ?? settings.agent];
  const choices = [
    { what: "base", chosen: base, own: settings.default_branch, allowed: allow.bases },
    { what: "agent", chosen: agent, own: settings.agent, allowed: allow.agents },
    { what: "model", chosen: model, own: config.model, allowed: allow.models },
  ];
  for (const { what, chosen, own, allowed } of choices) {
    if (!chosen || chosen === own || !allowed || allowed.some((each) => matchesPattern(each, chosen)))
      continue;
    const others = [...new Set([...(own ? [own] : []), ...allowed])].join(", ") || "no choice";
    throw new Refusal(
      400,
      `Invalid ${what}: ${name} does not allow ${chosen}. By allow.${what}s, it allows ${others}`,
    );
  }
  if ((agent === "command" || agent === "acp") && !config.command)
    throw new Refusal(400, `Invalid agent: ${name} has no agent_config.command for the ${agent} agent`);
  if (draft && !settings.scm_config)
    throw new Refusal(400, `Invalid draft: ${name} has no scm_config, so it opens no pull requests`);
}
