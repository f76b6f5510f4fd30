import { z } from "zod";
import { releaseSchema } from "../backlog/milestone.ts";
import { historySchema } from "../review/review.ts";
import { agentConfigSchema, agentNameSchema } from "../settings/agents/agent.ts";
import { respondentSchema } from "../settings/agents/respondent.ts";
import { servicesSchema } from "../settings/policies/environment.ts";
import { guardSettingsSchema } from "../settings/policies/guard.ts";
import { proofSettingsSchema } from "../settings/policies/pull-request.ts";
import { grantsSchema } from "../settings/policies/sandbox.ts";
import { symlinkSchema, workspaceNameSchema } from "../settings/policies/workspace.ts";
import { handedThreadSchema } from "./result.ts";

/** What a session's programs run in. A runner gets these only if it has announced the features that they need. */
export const surroundingsSchema = z.object({
  sandbox: grantsSchema.optional().describe("Set when the job may run only in a sandbox"),
  env: z.record(z.string(), z.string()).optional().describe("The runner expands ${NAME} in the values"),
  services: servicesSchema.optional(),
  teardown: z.array(z.string()).optional().describe("Commands to run before the workspace is removed"),
  withheld: z
    .array(z.string())
    .optional()
    .describe("Variables of the runner's that only the commands of a `ci` job get"),
});

export type Surroundings = z.infer<typeof surroundingsSchema>;

const workspaceSpecSchema = surroundingsSchema.extend({
  type: workspaceNameSchema,
  repo: z.string(),
  path: z.string().nullable().describe("The user's checkout. Null: the runner keeps its own clone"),
  default_branch: z.string(),
  branch: z.string(),
  symlinks: z.array(symlinkSchema),
  post_create: z.array(z.string()),
  hooks: z
    .boolean()
    .optional()
    .describe("False: the runner's commits and pushes run none of the repository's hooks"),
  submodules: z.boolean().optional().describe("False: the runner fetches no submodule"),
});

export type WorkspaceSpec = z.infer<typeof workspaceSpecSchema>;

export const permissionSchema = z.enum(["revise", "discard", "keep_purged"]);

/**
 * Lets a push give up some files of a rewritten commit, take away any work that was pushed before, or bring back
 * commits that the base has purged.
 */
export type Permission = z.infer<typeof permissionSchema>;

const turnSpecSchema = z.object({
  kind: z.literal("turn"),
  workspace: workspaceSpecSchema,
  runtime: z.enum(["tmux", "process", "tmate"]).nullable().describe("Null leaves the choice to the runner"),
  agent: agentNameSchema,
  agent_config: agentConfigSchema,
  role: z.string().nullable(),
  instructions: z.string().describe("How to work under Rondo, for agents that take a system prompt"),
  rules: z.array(z.string()).describe("The project's agent_rules"),
  conversation_id: z.string().nullable().describe("The conversation to resume"),
  briefing: z
    .string()
    .nullable()
    .describe("Goes before the prompt when there was an earlier turn whose conversation cannot be resumed"),
  prompt: z
    .string()
    .nullable()
    .describe("Null skips the agent: the work is only committed, checked and pushed"),
  moved: z.boolean().describe("Another runner had the session last. A workspace found here is out of date"),
  remote_head: z
    .string()
    .optional()
    .describe(
      "The branch's tip on the remote, just read. A workspace that has it may fetch while the agent starts",
    ),
  fork: z
    .string()
    .optional()
    .describe("A commit that the branch took from its base. If the base has lost it, it must not come back"),
  stack: z
    .object({ tips: z.array(z.string()) })
    .optional()
    .describe(
      "Only the session's own commits go on the base's tip. `tips` are of the branch that it was built on",
    ),
  pushed: z.string().optional().describe("The commit that the session pushed last, from any runner"),
  finished_work: z
    .array(z.string())
    .optional()
    .describe("Where each finished task of a plan left the branch"),
  permitted: z.array(permissionSchema).optional().describe("What a person has asked for since the last push"),
  merge: z
    .enum(["base", "branch"])
    .optional()
    .describe("What the prompt tells the agent to merge, from the remote"),
  has_checkpoint: z
    .boolean()
    .describe("A workspace that has to be made starts from the session's checkpoint"),
  save_checkpoint: z.boolean(),
  commit_message: z.string().describe("For whatever the agent leaves uncommitted"),
  sign_off: z.boolean().optional().describe("Every commit of the agent's gets a Signed-off-by line"),
  co_author: z
    .string()
    .optional()
    .describe("`Name <address>`, for a Co-authored-by line in each such commit"),
  checks: z.array(z.string()),
  check_timeout_secs: z.number(),
  guard: guardSettingsSchema
    .extend({
      failed: z
        .array(z.string())
        .describe(
          "Commits whose checks have failed. A test that the branch had added by then is guarded too",
        ),
      known: z.array(z.string()).describe("The keys of the stops that stand already"),
    })
    .optional()
    .describe("Without it, the server knows neither the outcome `held` nor `returned`"),
  proof: proofSettingsSchema.omit({ required: true }).optional(),
  threads: z.array(handedThreadSchema).optional().describe("The review threads that are owed an answer"),
  holds_answer: z.boolean().optional().describe("A turn whose result is `answered` pushes nothing"),
  only_questions: z
    .boolean()
    .optional()
    .describe(
      "The turn has only questions to answer. Without a result, new files alone are no change to push",
    ),
  steering: z
    .boolean()
    .optional()
    .describe(
      "The server has the routes `messages` and `clearance`, and takes the reports that go with them",
    ),
  handback: z.string().optional().describe("The commit of the work that a person has handed back"),
  was_checked_out: z.boolean().optional().describe("A person has had the work, and may have pushed it"),
  images: z
    .array(z.string())
    .optional()
    .describe("The addresses of the issue's images, which the server fetches"),
});

export type TurnSpec = z.infer<typeof turnSpecSchema>;

const cleanupSpecSchema = z.object({
  kind: z.literal("cleanup"),
  workspace: workspaceSpecSchema,
  merged_head: z.string().nullable().describe("The commit that was merged: work up to it is safe to drop"),
  check_timeout_secs: z.number().optional().describe("For each teardown command"),
});

export type CleanupSpec = z.infer<typeof cleanupSpecSchema>;

const reviewTaskSchema = z.object({
  type: z.literal("review"),
  id: z.string(),
  repository: z.string(),
  series: z.string().describe("The branch whose rounds it counts among"),
  head: z.string().describe("The commit to review against the workspace's default_branch"),
  pull_ref: z.string().nullable().describe("Where to fetch it. Null: the workspace's branch"),
  is_fork: z.boolean().describe("Its files may not be checked out"),
  intent: z.string(),
  rules: z.array(z.string()),
  personas: z
    .array(z.object({ slug: z.string(), focus: z.string(), model: z.string().optional() }))
    .describe("Empty for a single pass"),
  history: historySchema,
});

export type ReviewTask = z.infer<typeof reviewTaskSchema>;

/** The runner adds what only it can see: the project's documents and files, or the change. */
const questionTaskSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("plan"), prompt: z.string(), max_tasks: z.int() }),
  z.object({ type: z.literal("triage"), prompt: z.string(), items: z.array(z.string()) }),
  z.object({ type: z.literal("design"), prompt: z.string() }),
  z.object({
    type: z.literal("validate"),
    prompt: z.string(),
    criteria: z.int(),
    head: z.string(),
    since: z.string().nullable().describe("The commit before the task. Null: where the branch left its base"),
  }),
]);

export type QuestionTask = z.infer<typeof questionTaskSchema>;

const askSpecSchema = z.object({
  kind: z.literal("ask"),
  workspace: workspaceSpecSchema,
  respondent: respondentSchema,
  task: z.union([reviewTaskSchema, questionTaskSchema]),
});

/** Read-only calls to a model, in a checkout that is thrown away. */
export type AskSpec = z.infer<typeof askSpecSchema>;

export type AskType = AskSpec["task"]["type"];

const shipSpecSchema = z.object({
  kind: z.literal("ship"),
  workspace: workspaceSpecSchema,
  release: releaseSchema,
});

/** Enters a milestone in MILESTONES.md, tags it and pushes both. */
export type ShipSpec = z.infer<typeof shipSpecSchema>;

const ciCallSchema = z.object({
  action: z.enum(["log", "rerun"]),
  command: z.string().describe("A shell command from the project's settings"),
  check: z
    .object({
      id: z.string(),
      name: z.string(),
      url: z.string().nullable(),
      conclusion: z.string().nullable(),
      summary: z.string(),
    })
    .describe("Outside text. It must never become part of a command"),
});

export type CiCall = z.infer<typeof ciCallSchema>;

const ciSpecSchema = z.object({
  kind: z.literal("ci"),
  workspace: workspaceSpecSchema,
  commit: z.string(),
  pull: z.string(),
  calls: z.array(ciCallSchema),
  secrets: z.array(z.string()).describe("Variables that the runner must have, and must mask"),
  timeout_secs: z.number().describe("For each command"),
  excerpt_bytes: z.int(),
});

/** Runs the project's `external_ci` commands, outside the workspace. */
export type CiSpec = z.infer<typeof ciSpecSchema>;

/** Written when the runner begins the job and not when it is queued, so it holds only what is still true. */
export const jobSpecSchema = z.discriminatedUnion("kind", [
  turnSpecSchema,
  cleanupSpecSchema,
  askSpecSchema,
  shipSpecSchema,
  ciSpecSchema,
]);
export type JobSpec = z.infer<typeof jobSpecSchema>;

export const credentialsSchema = z.object({
  git: z
    .object({ origin: z.string(), username: z.string(), password: z.string() })
    .nullable()
    .describe("For HTTP remotes at that origin alone. Null: use the machine's own git access"),
});

export type Credentials = z.infer<typeof credentialsSchema>;
