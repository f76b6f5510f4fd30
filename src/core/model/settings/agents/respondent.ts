import { z } from "zod";
import { durationSchema } from "../values/duration.ts";
import { baseUrlSchema } from "../values/url.ts";
import { type AgentConfig, type AgentName, agentConfigSchema, agentNameSchema } from "./agent.ts";

const DEFAULT_TIMEOUT_SECS = 900;

const modelApiSchema = z.strictObject({
  provider: z.enum(["anthropic", "openai"]),
  base_url: baseUrlSchema.optional(),
  /** The server holds no model key, so the configuration only says where a machine keeps its own. */
  api_key_env: z
    .string()
    .regex(/^[A-Z_][A-Z0-9_]*$/, "Expected the name of a variable, such as OPENAI_API_KEY, and not the key")
    .optional(),
});

export type ModelApi = z.infer<typeof modelApiSchema>;

/** The keys by which a section says who answers its questions. */
export const respondentShape = {
  agent: agentNameSchema.optional(),
  agent_config: agentConfigSchema.optional(),
  api: modelApiSchema.nullish(),
  model: z.string().min(1).optional(),
  timeout: durationSchema.pipe(z.number().positive("A timeout is longer than 0")).optional(),
};

export type RespondentSection = z.infer<z.ZodObject<typeof respondentShape>>;

export const RESPONDENT_DEFAULTS = { timeout: DEFAULT_TIMEOUT_SECS };

/** Who answers an ask: the API if there is one, and else the agent. */
export const respondentSchema = z.object({
  agent: agentNameSchema,
  agent_config: agentConfigSchema,
  api: modelApiSchema.nullable(),
  timeout_secs: z.number().describe("For one call"),
});

export type Respondent = z.infer<typeof respondentSchema>;

/** The project's agent, and the settings that the project has for any agent, which a respondent takes over. */
export interface Lender {
  author: AgentName;
  configOf(agent: AgentName): AgentConfig;
}

export function resolveRespondent(section: RespondentSection, { author, configOf }: Lender): Respondent {
  const { agent = author, agent_config: own, api = null, model, timeout = DEFAULT_TIMEOUT_SECS } = section;
  const inherited = api ? { passthrough: {} } : configOf(agent);
  const config = own
    ? { ...(inherited.path && !own.command && { path: inherited.path }), ...own }
    : inherited;
  return { agent, agent_config: { ...config, ...(model && { model }) }, api, timeout_secs: timeout };
}
