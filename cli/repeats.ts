import { setTimeout as sleep } from "node:timers/promises";
import { errorMessage, rootCause } from "../src/retry/transient.ts";
import { hasCode } from "./files.ts";

/** The routes that take an `Idempotency-Key`. */
const IDEMPOTENT = /\/sessions(\/adopt|\/[^/]+\/(send|merge|restore|retry|pause|resume|accept))?$/;
/** The connection broke when the server may have had the request. */
const LOST_ANSWER = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"];
const PAUSES_MS = [500, 1500, 3000, 5000];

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

    let isInDoubt = false;
    for (const pauseMs of PAUSES_MS) {
      try {
        const response = await attempt();
        if (response.status !== 503 || !response.headers.get("retry-after")) return response;
        await response.body?.cancel();
      } catch (error) {
        if (!isInDoubt && !hasCode(rootCause(error), ...LOST_ANSWER)) throw error;
      }
      isInDoubt = true;
      await sleep(pauseMs);
    }
    return attempt().catch((cause: unknown) => {
      throw new Error(`${errorMessage(cause)} It may have taken the command: look before you repeat it`, {
        cause,
      });
    });
  };
}
