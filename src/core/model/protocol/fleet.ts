import { z } from "zod";

const nameSchema = z.string().regex(/^[^\p{Cc}]{1,255}$/u, "A name is one line of up to 255 characters");
const projectsSchema = z.array(z.string().min(1).max(64)).min(1).max(500).nullable();

export const joinTokenRequestSchema = z.object({
  projects: projectsSchema.default(null).describe("Limits the runner to these projects"),
  node: nameSchema
    .nullable()
    .default(null)
    .describe("`user@host:port`: the runner serves that SSH host alone"),
  owner: z
    .string()
    .min(1)
    .max(200)
    .optional()
    .describe("The id or the name of the member whose machine it is. Default: you"),
  personal: z
    .boolean()
    .optional()
    .describe("The runner takes only its owner's jobs. Default: true if `owner` is given"),
  expires_in_secs: z.int().min(1).max(604_800).default(3600),
});

export const joinRequestSchema = z.object({ token: z.string().min(1).max(200), name: nameSchema });

export const runnerChangeSchema = z
  .strictObject({ draining: z.boolean(), exit_when_idle: z.boolean(), projects: projectsSchema })
  .partial();

export type RunnerChange = z.infer<typeof runnerChangeSchema>;

export const runnerSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    hostname: z.string().nullable(),
    node: z.string().nullable(),
    personal: z.boolean().describe("It takes only its owner's jobs"),
    owner_id: z.string().nullable(),
    owner_name: z.string().nullable(),
    online: z.boolean(),
    draining: z.boolean(),
    exit_when_idle: z.boolean(),
    projects: z.array(z.string()).nullable().describe("Null: every project"),
    labels: z.array(z.string()),
    agents: z.array(z.string()),
    sandbox: z.boolean().describe("Whether it can run jobs in a sandbox"),
    parked: z.record(z.string(), z.iso.datetime()).describe("Agents that wait for a usage limit to reset"),
    full_disk: z.string().nullable().describe("A folder of its own whose disk has no room. It takes no turn"),
    slots: z.int(),
    running: z.int(),
    last_seen_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "Runner" });

export type RunnerView = z.infer<typeof runnerSchema>;
