import { z } from "zod";

export const MAX_DEPENDENCIES = 20;

export const dependencySchema = z
  .object({
    name: z.string().describe("A session's id, or an issue or pull request as people write it"),
    session_id: z.string().nullable().describe("Null for an issue or a pull request"),
    issue_id: z.string().nullable(),
    title: z.string().nullable(),
    url: z.string().nullable(),
    state: z
      .enum(["waiting", "met", "dead", "waived"])
      .describe("`dead`: it has ended without a merge. `waived`: a person has let the work go on without it"),
    is_stack: z.boolean().describe("The work is built on that session's branch"),
  })
  .meta({ id: "Dependency" });

export type DependencyView = z.infer<typeof dependencySchema>;
