import { z } from "zod";

export const workspaceNameSchema = z.enum(["worktree", "clone"]);

function staysInside(target: string): boolean {
  const parts = target.split("/").filter((part) => part !== "" && part !== ".");
  return !target.startsWith("/") && parts.length > 0 && !parts.includes("..") && parts[0] !== ".git";
}

export const symlinkSchema = z.strictObject({
  /** On the runner's machine: absolute, or relative to the project's `path`. */
  source: z.string().min(1),
  target: z.string().refine(staysInside, "Expected a path inside the workspace, such as .env"),
});
