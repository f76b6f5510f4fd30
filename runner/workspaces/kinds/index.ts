import type { WorkspaceSpec } from "../../../src/core/model/protocol/job.ts";
import { clone } from "./clone.ts";
import type { WorkspaceKind } from "./kind.ts";
import { worktree } from "./worktree.ts";

export const WORKSPACE_KINDS: Record<WorkspaceSpec["type"], WorkspaceKind> = { worktree, clone };
