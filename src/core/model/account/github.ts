import { z } from "zod";

/** A user or an organization on GitHub. It goes into the paths of URLs. */
export const accountSchema = z
  .string()
  .regex(/^[a-z0-9][\w-]{0,99}$/i, "Expected the name of a GitHub user or organization, such as acme");

export const errandLinkSchema = z
  .object({ url: z.string().describe("To open in a browser. It works once"), expires_at: z.iso.datetime() })
  .meta({ id: "GitHubLink" });

export const appViewSchema = z
  .object({
    id: z.int(),
    slug: z.string(),
    url: z.string(),
    webhooks: z.boolean().describe("False when GitHub could not reach the server that created it"),
    created_at: z.iso.datetime(),
  })
  .meta({ id: "GitHubApp" });

export const installationViewSchema = z
  .object({
    id: z.int(),
    account: z.string(),
    suspended: z.boolean(),
    permissions: z.record(z.string(), z.string()),
    linked_by: z.string().describe("The GitHub login that proved control"),
    linked_at: z.iso.datetime(),
  })
  .meta({ id: "GitHubInstallation" });

export type InstallationView = z.infer<typeof installationViewSchema>;
