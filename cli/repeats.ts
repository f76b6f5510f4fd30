import { setTimeout as sleep } from "node:timers/promises";
import { BACKOFF, delayMs } from "../src/retry/backoff.ts";
import { errorMessage, rootCause } from "../src/retry/transient.ts";
import { hasCode } from "../system/files.ts";

/** The routes that take an `Idempotency-Key`. */
const IDEMPOTENT =
  /\/sessions(\/adopt|\/[^/]+\/(send|merge|restore|retry|pause|resume|accept|handback|start))?$|\/schedules\/[^/]+\/run$/;
/** The connection broke when the server may have had the request. */
const LOST_ANSWER = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"];

/**
 * Repeats a session's command under one key when its answer is lost, or the server asks for that. A person who
 * repeated it instead could start two sessions, or send a message twice.
 */
export function withRepeats(send: typeof fetch): typeof fetch {
  return async (input, init) => {
    if (init?.method !== "POST" || !IDEMPOTENT.test(String(input))) return send(input, init);
    const headers = new Headers(init.headers);
    headers.set("idempotency-key", crypto.randomUUID());
    const attempt = (): Promise<Response> => send(input, { ...init, headers });

    for (let count = 1; count < BACKOFF.lostAnswer.maxAttempts; count++) {
      try {
        const response = await attempt();
        if (response.status !== 503 || !response.headers.get("retry-after")) return response;
        await response.body?.cancel();
      } catch (error) {
        if (count === 1 && !hasCode(rootCause(error), ...LOST_ANSWER)) throw error;
      }
      await sleep(delayMs(BACKOFF.lostAnswer, count));
    }
    return attempt().catch((cause: unknown) => {
      throw new Error(`${errorMessage(cause)} It may have taken the command: look before you repeat it`, {
        cause,
      });
    });
  };
}
