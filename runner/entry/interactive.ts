/** Opens a session's conversation in the agent's own interface, in the surroundings that its turns have. */
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import type { Handover } from "../../src/core/model/session/session.ts";
import { type Environment, withoutVariables } from "../../system/environment.ts";
import { failWith } from "../../system/files.ts";
import { endTree } from "../../system/processes/tree.ts";
import type { Launch } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { JOB_VARIABLE } from "../jobs/folder.ts";
import { agentStateDir, sessionStateDir } from "../layout.ts";
import { Masker } from "../secrets/mask.ts";
import { type Launcher, sessionLauncher } from "../surroundings/launcher.ts";
import { Services } from "../surroundings/services.ts";
import { noteServiceFiles } from "../workspaces/contents/byproducts.ts";
import { recordFile, Workspace } from "../workspaces/workspace.ts";

export interface Takeover {
  handover: Handover;
  workspace: string;
  launch: Launch;
}

interface TakeoverPlace {
  env: Environment;
  interrupted: AbortSignal;
  notice(text: string): void;
  onStart(child: ChildProcess): void;
}

/** Null when the agent has no interface. Throws where it would have to run outside the project's sandbox. */
export function findTakeover(handover: Handover, workspace: string): Takeover | null {
  const isSandboxed = recordFile(workspace).read()?.sandbox !== undefined;
  if (handover.surroundings?.sandbox && !isSandboxed)
    throw new Error(
      "This workspace is from before the sandbox. Send the session a message first, which moves it inside",
    );
  const place = {
    config: handover.agent_config,
    workspace,
    conversationId: handover.conversation_id,
    isSandboxed,
  };
  const launch = AGENTS[handover.agent].interactive({ ...place, stateDir: agentStateDir(workspace) });
  return launch && { handover, workspace, launch };
}

async function runAgent(
  launch: Launch,
  launcher: Launcher,
  mark: string,
  { onStart }: TakeoverPlace,
): Promise<number | null> {
  const child = launcher.start({ ...launch, env: { ...launch.env, [JOB_VARIABLE]: mark } }, "terminal");
  onStart(child);
  const [code] = await once(child, "exit").catch(failWith(`Cannot start ${launch.command}:`));
  // The sandbox's network goes with this process, so nothing may stay behind in it.
  if (launcher.isSandboxed) await endTree({ roots: [], markers: [`${JOB_VARIABLE}=${mark}`] });
  return code;
}

/** Resolves to the agent's exit code. */
export async function runTakeover(
  { handover, workspace: path, launch }: Takeover,
  terminal: TakeoverPlace,
): Promise<number | null> {
  const { interrupted: stopped } = terminal;
  const { services: wanted = [], env: variables = {}, withheld } = handover.surroundings ?? {};
  const env = withoutVariables(terminal.env, withheld);
  // While the agent has the screen, what there is to say waits.
  let held: string[] | null = null;
  const notice = (text: string): void => (held ? void held.push(text) : terminal.notice(text));
  const workspace = new Workspace(path, "", env);
  const agent = { name: handover.agent, config: handover.agent_config };
  const launcher = await sessionLauncher(workspace, variables, { env, agent, notice });
  const mark = `${sessionStateDir(path)}/takeover-${process.pid}`;
  const services = new Services(wanted, {
    ...{ launcher, mark: `${mark}/services`, stopped, notice },
    maskStream: () => new Masker(launcher.secrets).stream(),
    waiting: () => undefined,
    onStart: () => undefined,
  });

  try {
    // A person may have come in order to mend a service, so one that fails keeps nobody out.
    const fault = wanted.length > 0 && (await noteServiceFiles(workspace, notice, () => services.start()));
    if (fault) notice(fault);
    held = [];
    return await runAgent(launch, launcher, mark, terminal);
  } finally {
    for (const text of held?.splice(0) ?? []) terminal.notice(text);
    await services.stop();
    launcher.close();
  }
}
