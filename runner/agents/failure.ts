import type { FailedOutcome } from "../../src/core/model/protocol/report.ts";
import { failed } from "../failure.ts";
import { resetTime } from "./reset-time.ts";
import type { ProcessExit } from "./stream/process.ts";

export type AgentProblem = "not_logged_in" | "usage_limit" | "context_full" | "hook_block" | "error";

/** How messages name an agent and tell a person to set it up. */
export interface Product {
  name: string;
  install: string;
  login: string;
}

const CONTEXT_FULL =
  /prompt is too long|ran out of room|context[ _]length[ _]exceeded|maximum context length|exceeds? the context window|context ?(window ?exceeded|overflow)/i;
const USAGE_LIMIT =
  /usage[ _]limit|hit your .{0,20}limit|rate[ _]?limit|too many requests|quota exceeded|exceeded your current quota|insufficient[ _]quota|out of (credits|extra usage)|credit balance is too low|spend cap/i;
const NOT_LOGGED_IN =
  /401 unauthorized|status:? 401|not logged in|authentication[ _]?(error|failed|required)|(invalid|incorrect|missing) (x-)?api[ _-]key|api key is missing|missing environment variable|(log|sign) ?in again|run \/login/i;

/** Only for an agent's own error messages: a tool's output may mention any of these. */
export function diagnose(message: string, status?: number | null): AgentProblem {
  if (status === 401) return "not_logged_in";
  if (status === 429 || status === 402) return "usage_limit";
  if (CONTEXT_FULL.test(message)) return "context_full";
  if (USAGE_LIMIT.test(message)) return "usage_limit";
  return NOT_LOGGED_IN.test(message) ? "not_logged_in" : "error";
}

export function failure(
  product: Product,
  problem: AgentProblem,
  said: string,
  retryAt?: string | null,
): FailedOutcome {
  const { name } = product;
  switch (problem) {
    case "not_logged_in":
      return failed(
        problem,
        `${name} is not logged in. On the runner's machine, ${product.login}. It said: ${said}`,
      );
    case "usage_limit":
      return {
        ...failed(problem, `${name} reached its provider's usage limit: ${said}`),
        retry_at: retryAt ?? resetTime(said, Date.now()),
      };
    case "context_full":
      return failed("agent", `The conversation is too long for ${name}: ${said}`, problem);
    case "hook_block":
      return failed("agent", `A hook stopped ${name}. Check its hooks: ${said}`, problem);
    case "error":
      return failed("agent", `${name} failed: ${said}`);
  }
}

/** A limit that ends this soon is left to the agent's own retries. A longer wait should not hold a slot. */
export const MAX_RETRY_WAIT_MS = 60_000;

/** For an error that the agent is about to retry: the failure, when retrying cannot help in time. */
export function hopelessRetry(product: Product, said: string): FailedOutcome | undefined {
  if (diagnose(said) !== "usage_limit") return undefined;

  const now = Date.now();
  const resetsAt = resetTime(said, now);
  const lasts = resetsAt
    ? Date.parse(resetsAt) - now > MAX_RETRY_WAIT_MS
    : /usage[ _]limit|credit/i.test(said);
  return lasts ? failure(product, "usage_limit", said, resetsAt) : undefined;
}

/** For a program that ended without saying how its turn went. */
export function exitFailure(product: Product, exit: ProcessExit): FailedOutcome {
  if (exit.startError) return startFailure(product, exit.command, exit.startError);
  if (exit.code && exit.stderr) return failure(product, diagnose(exit.stderr), exit.stderr);

  const how = exit.signal ? `was ended by ${exit.signal}` : `exited with code ${exit.code}`;
  const message = `${product.name} ${how} before it finished the turn. See the transcript for its last output.`;
  return failed("agent", message, "unknown");
}

export function missingCommand(agent: string, example: string): FailedOutcome {
  const message = `The ${agent} agent has no program to run. Set agent_config.command, for example to ${example}.`;
  return failed("not_installed", message);
}

function startFailure(product: Product, command: string, error: NodeJS.ErrnoException): FailedOutcome {
  if (error.code !== "ENOENT" && error.code !== "EACCES") return failure(product, "error", error.message);

  const why = error.code === "ENOENT" ? "was not found" : "is not executable";
  const message = `${product.name} is not installed on this runner: "${command}" ${why}. ${product.install}.`;
  return failed("not_installed", message);
}
