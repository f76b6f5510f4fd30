import { z } from "zod";
import { durationSchema } from "../values/duration.ts";
import { baseUrlSchema } from "../values/url.ts";
import { FORGE_NAMES, FORGE_TRAITS, type ForgeName, type ForgeTraits } from "./forge-traits.ts";

const tokenSchema = z.string().trim().min(1, "The token is empty");

function nameSchema(title: string, isNested: boolean) {
  const name = isNested
    ? z.string().regex(/^[\w.-]+(\/[\w.-]+)*$/, `Expected a ${title} name, or a path such as group/subgroup`)
    : z.string().regex(/^[\w.-]+$/, `Expected a ${title} name, without a slash`);
  return z.union([z.string(), z.number()], `Expected a ${title} name`).transform(String).pipe(name);
}

/** The address of a forge's pages would answer with HTML, or with "not found" for every repository. */
function apiUrlSchema({
  title,
  apiUrl,
  apiPath,
  hasApp,
}: ForgeTraits): z.ZodType<string, string | undefined> {
  const advice = `Expected the address of ${title}'s API, such as https://git.example.com${apiPath}`;
  // The forge that has an App serves its API under several paths.
  const given = hasApp ? baseUrlSchema : baseUrlSchema.refine((url) => url.endsWith(apiPath), advice);
  return apiUrl === null ? z.string(advice).pipe(given) : given.default(apiUrl);
}

export function repositorySchemaOn(forge: ForgeName) {
  const traits = FORGE_TRAITS[forge];
  const { title, hasApp, nestsOwners } = traits;
  return z.strictObject({
    owner: nameSchema(title, nestsOwners),
    repo: nameSchema(title, false),
    /** Without one, the project uses its organization's installation of the forge's App. */
    token: hasApp ? tokenSchema.optional() : tokenSchema,
    api_url: apiUrlSchema(traits),
    webhook_secret: z.string().min(1).optional(),
    /** Putting this label on an issue starts a session. */
    label: z.string().min(1).optional(),
  });
}

export type RepositorySettings = z.infer<ReturnType<typeof repositorySchemaOn>>;

export interface ForgeRepository {
  plugin: ForgeName;
  config: RepositorySettings;
}

const pullSettings = {
  /** `none` says that the repository has no CI, so a commit without checks is green. */
  ci: z.enum(["expected", "none"]).default("expected"),
  /** How long the set of checks must stand still before it counts as complete. */
  settle_time: durationSchema.default(15),
  /** The longest pause between reads of a pull request for which no webhook arrives. */
  poll_interval: durationSchema.pipe(z.number().min(0.1)).default(30),
  /** The pause between reads that repair missed webhooks. */
  sweep_interval: durationSchema.pipe(z.number().min(0.1)).default(3600),
  /** How much of the failing logs the agent is sent. */
  excerpt_bytes: z.int().min(500).max(100_000).default(8000),
  /** Whether pull requests open as drafts. */
  draft: z.boolean().default(false),
};

function scmSchemaOn(forge: ForgeName) {
  return z.strictObject({ plugin: z.literal(forge), config: repositorySchemaOn(forge).extend(pullSettings) });
}

const [firstForge, ...otherForges] = FORGE_NAMES;

export const scmSchema = z.discriminatedUnion("plugin", [
  scmSchemaOn(firstForge),
  ...otherForges.map(scmSchemaOn),
]);

export type ScmSettings = z.infer<typeof scmSchema>["config"];
