import { spawn } from "node:child_process";
import { join } from "node:path";
import type { AgentHost } from "../../runner/agents/agent.ts";
import { Asker } from "../../runner/ask/asker.ts";
import { expandHome, workEnvironment } from "../../runner/environment.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { Respondent } from "../../src/core/model/settings/agents/respondent.ts";
import { machineSettings } from "../config/machine.ts";
import { note } from "../output.ts";
import type { ReviewRecord } from "./record.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];
/** Shorter than this, an `api_token` could be a part of any variable. */
const MIN_TOKEN_LENGTH = 8;

interface Place {
  id: string;
  folder: string;
  scratch: string;
  record: ReviewRecord;
}

function hostAt({ id, folder, record: { token } }: Place): AgentHost {
  const inherited = workEnvironment(process.env, token && token.length >= MIN_TOKEN_LENGTH ? token : null);
  const env = { ...inherited, RONDO_SESSION_ID: id, RONDO_ROLE: "reviewer", PWD: folder };
  return {
    env,
    start: (launch) =>
      spawn(expandHome(launch.command), launch.args, {
        cwd: folder,
        env: { ...env, ...launch.env },
        detached: true,
      }),
    emit(event) {
      const isProgress = event.type === "entry" && event.kind === "notice" && process.stderr.isTTY;
      if (event.type === "entry" && (isProgress || process.env.RONDO_DEBUG)) note(event.text);
    },
  };
}

/** Calls models on this machine. However `work` ends, also by Ctrl+C, no agent stays and what was spent is posted. */
export async function withAsker<Result>(
  respondent: Respondent,
  place: Place,
  work: (asker: Asker) => Promise<Result>,
): Promise<Result> {
  const agent_config = withAgentPath(
    respondent.agent,
    respondent.agent_config,
    machineSettings().agent ?? {},
  );
  const here = { host: hostAt(place), folder: place.folder, stateDir: join(place.scratch, "agents") };
  const asker = new Asker({ ...respondent, agent_config }, here, place.record);
  const stop = (): void => void asker.close();
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work(asker);
  } finally {
    await asker.close();
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
