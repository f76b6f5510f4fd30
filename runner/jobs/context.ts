import type { Lease } from "../../src/core/model/protocol/runner.ts";
import type { AgentPaths } from "../../src/core/model/settings/agents/agent-section.ts";
import type { Grants } from "../../src/core/model/settings/policies/sandbox.ts";
import type { Tracer } from "../../src/trace/tracer.ts";
import type { Environment } from "../../system/environment.ts";
import type { Log } from "../../system/log.ts";
import type { Layout } from "../layout.ts";
import type { JobLink } from "../link/server.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import type { JobFolder } from "./folder.ts";
import type { Journal } from "./journal.ts";
import type { Standbys } from "./standby.ts";
import type { JobTrace } from "./trace.ts";
import type { Uploader } from "./uploader.ts";

interface MachineSandbox {
  /** Why no sandbox works here, with the remedy. Null when one does. */
  fault: string | null;
  /** Set when the runner gives every job a sandbox, with these lists, whatever the server says. */
  insisted: Grants | null;
  /** The `external_ci` commands that a runner which insists still runs outside a sandbox. */
  trustedCommands: string[];
  /** Rondo's files and folders besides the runner's own, which no sandbox may see. */
  secret: string[];
}

/** What all jobs of a runner share. */
export interface Machine {
  layout: Layout;
  agentPaths: AgentPaths;
  env: Environment;
  secrets: string[];
  log: Log;
  standbys: Standbys;
  sandbox: MachineSandbox;
  /** Null when traces are off. */
  tracer: Tracer | null;
}

/** What the steps of one job work with. */
export interface JobContext extends Machine {
  lease: Lease;
  folder: JobFolder;
  journal: Journal;
  link: JobLink;
  uploader: Uploader;
  trace: JobTrace;
  workspace: Workspace;
  /** The runner is exiting. The job is left as it is, for the next start. */
  stopping: AbortSignal;
  /** The same, or the job is cancelled. */
  halting: AbortSignal;
}
