import { z } from "zod";
import { httpUrlSchema } from "../values/url.ts";
import { type ForgeRepository, type RepositorySettings, repositorySchemaOn } from "./forge.ts";
import { TRACKER_TITLES } from "./tracker-names.ts";

const linearSchema = z
  .strictObject({
    api_key: z.string().trim().min(1).optional(),
    /** Another name for `api_key`. */
    token: z.string().trim().min(1).optional(),
    /** The team's key, so that `--issue 12` can mean ENG-12. */
    team: z.string().min(1).optional(),
    webhook_secret: z.string().min(1).optional(),
    api_url: httpUrlSchema.default("https://api.linear.app/graphql"),
    /** Names of workflow states. Without one, the team's first state of the fitting type is used. */
    states: z
      .strictObject({ started: z.string(), review: z.string(), done: z.string() })
      .partial()
      .default({}),
  })
  .refine((config) => config.api_key ?? config.token, {
    path: ["api_key"],
    error: "Linear needs an api_key",
  });

export type LinearConfig = z.infer<typeof linearSchema>;

export const trackerSchema = z.discriminatedUnion("plugin", [
  z.strictObject({ plugin: z.literal("github"), config: repositorySchemaOn("github") }),
  z.strictObject({ plugin: z.literal("gitea"), config: repositorySchemaOn("gitea") }),
  z.strictObject({ plugin: z.literal("gitlab"), config: repositorySchemaOn("gitlab") }),
  z.strictObject({ plugin: z.literal("linear"), config: linearSchema }),
]);

export type TrackerSettings = z.infer<typeof trackerSchema>;
export type TrackerConfigs = { [Each in TrackerSettings as Each["plugin"]]: Each["config"] };

/** A forge's own issues can be used when there is a tracker of the same name. */
export function hasTracker(scm: ForgeRepository): scm is ForgeRepository & TrackerSettings {
  return scm.plugin in TRACKER_TITLES;
}

/** The repository on a forge whose issues a project uses. Undefined for a tracker that is not part of a forge. */
export function issueRepository(tracker: TrackerSettings | undefined): RepositorySettings | undefined {
  return tracker && "repo" in tracker.config ? tracker.config : undefined;
}
