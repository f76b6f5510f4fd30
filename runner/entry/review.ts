import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import type { Review } from "../../src/core/model/review/review.ts";
import type { AgentConfig } from "../../src/core/model/settings/agents/agent.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { AgentPaths } from "../../src/core/model/settings/agents/agent-section.ts";
import type { Respondent } from "../../src/core/model/settings/agents/respondent.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { workEnvironment } from "../../system/environment.ts";
import type { AgentHost } from "../agents/agent.ts";
import { Asker, type Ledger } from "../ask/asker.ts";
import { maskReview } from "../review/masking.ts";
import { type ReviewRequest, runReview } from "../review/pipeline.ts";
import type { Confinement } from "../sandbox/boundary/boundary.ts";
import { digestsOf } from "../sandbox/boundary/forge-tokens.ts";
import { boundaryForReview } from "../sandbox/review-copy.ts";
import { secretsIn } from "../secrets/known.ts";
import { Masker } from "../secrets/mask.ts";
import { type Launcher, readingLauncher } from "../surroundings/launcher.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];
/** Shorter than this, an `api_token` could be a part of any variable. */
const MIN_TOKEN_LENGTH = 8;

interface Reviewer {
  respondent: Respondent;
  agentPaths?: AgentPaths;
  /** A folder for the agents' state, which the caller removes. */
  scratch: string;
  ledger: Ledger;
  /** Null when the agent runs without one. */
  sandbox: Pick<Confinement, "grants" | "secret"> | null;
  /** The user's token for Rondo's server. No agent inherits it. */
  token: string | null;
  /** Masked in the review, with the token and the secrets in the environment. */
  secrets: string[];
  onEntry(entry: { kind: string; text: string }): void;
}

/** The folder that the agent reads in, and the way to start it there. */
async function openPlace(
  { id, change }: ReviewRequest,
  config: AgentConfig,
  reviewer: Reviewer,
): Promise<{ folder: string; launcher: Launcher }> {
  const { token, respondent, sandbox, scratch, secrets, onEntry } = reviewer;
  const inherited = workEnvironment(process.env, token && token.length >= MIN_TOKEN_LENGTH ? token : null);
  const confinement = sandbox &&
    !respondent.api && { ...sandbox, isInsisted: false, tokens: secrets.flatMap(digestsOf), cache: null };
  const boundary = confinement ? await boundaryForReview(change, scratch, confinement, inherited) : undefined;
  const folder = boundary?.workspace ?? change.git.cwd;
  const env = { ...inherited, RONDO_SESSION_ID: id, RONDO_ROLE: "reviewer", PWD: folder };
  const notice = (text: string): void => onEntry({ kind: "notice", text });
  return {
    folder,
    launcher: await readingLauncher(folder, boundary, {
      env,
      agent: { name: respondent.agent, config },
      notice,
    }),
  };
}

function hostOf(launcher: Launcher, { onEntry }: Reviewer): AgentHost {
  return {
    env: launcher.env,
    start: (launch) => launcher.start(launch) as ChildProcessWithoutNullStreams,
    emit(event) {
      if (event.type === "entry") onEntry(event);
    },
  };
}

/** Reviews a change in this process. However it ends, also by Ctrl+C, no agent stays and what was spent is posted. */
export async function reviewHere(request: ReviewRequest, reviewer: Reviewer): Promise<Review> {
  const { respondent, agentPaths = {}, scratch, ledger, token, secrets } = reviewer;
  const agent_config = withAgentPath(respondent.agent, respondent.agent_config, agentPaths);
  const { folder, launcher } = await openPlace(request, agent_config, reviewer);
  const masker = new Masker([...secretsIn(process.env), token ?? "", ...secrets, ...launcher.secrets]);
  const place = {
    host: hostOf(launcher, reviewer),
    folder,
    stateDir: join(realpathSync(scratch), "agents"),
    isSandboxed: launcher.isSandboxed,
  };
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
    launcher.close();
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
