import { spawn } from "node:child_process";
import { join } from "node:path";
import type { Review } from "../../src/core/model/review/review.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { AgentPaths } from "../../src/core/model/settings/agents/agent-section.ts";
import type { Respondent } from "../../src/core/model/settings/agents/respondent.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { expandHome, workEnvironment } from "../../system/environment.ts";
import type { AgentHost } from "../agents/agent.ts";
import { Asker, type Ledger } from "../ask/asker.ts";
import { maskReview } from "../review/masking.ts";
import { type ReviewRequest, runReview } from "../review/pipeline.ts";
import { secretsIn } from "../secrets/known.ts";
import { Masker } from "../secrets/mask.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];
/** Shorter than this, an `api_token` could be a part of any variable. */
const MIN_TOKEN_LENGTH = 8;

interface Reviewer {
  respondent: Respondent;
  agentPaths?: AgentPaths;
  /** A folder for the agents' state, which the caller removes. */
  scratch: string;
  ledger: Ledger;
  /** The user's token for Rondo's server. No agent inherits it. */
  token: string | null;
  /** Masked in the review, with the token and the secrets in the environment. */
  secrets: string[];
  onEntry(entry: { kind: string; text: string }): void;
}

function hostAt(folder: string, id: string, { token, onEntry }: Reviewer): AgentHost {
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
      if (event.type === "entry") onEntry(event);
    },
  };
}

/** Reviews a change in this process. However it ends, also by Ctrl+C, no agent stays and what was spent is posted. */
export async function reviewHere(request: ReviewRequest, reviewer: Reviewer): Promise<Review> {
  const { respondent, agentPaths = {}, scratch, ledger, token, secrets } = reviewer;
  const folder = request.change.git.cwd;
  const masker = new Masker([...secretsIn(process.env), token ?? "", ...secrets]);
  const agent_config = withAgentPath(respondent.agent, respondent.agent_config, agentPaths);
  const place = { host: hostAt(folder, request.id, reviewer), folder, stateDir: join(scratch, "agents") };
  const asker = new Asker({ ...respondent, agent_config }, place, ledger);

  const stop = (): void => void asker.close();
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return maskReview(await runReview(request, asker), masker);
  } catch (cause) {
    const reason = masker.mask(errorMessage(cause));
    throw new Error(`The review failed, and says nothing about the change. ${reason}`, { cause });
  } finally {
    await asker.close();
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
