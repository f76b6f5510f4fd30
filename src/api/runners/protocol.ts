import type { MiddlewareHandler } from "hono";
import {
  OLDEST_PROTOCOL_VERSION,
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
} from "../../core/model/protocol/constants.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { log } from "../../log.ts";

export function requireProtocol(version: number, code: 400 | 412 = 400): void {
  if (version >= OLDEST_PROTOCOL_VERSION && version <= PROTOCOL_VERSION) return;
  const older = version > PROTOCOL_VERSION ? "server" : "runner";
  log("warn", "runner protocol mismatch", { runner: version, server: PROTOCOL_VERSION, upgrade: older });
  const versions = `The runner speaks protocol ${version}, and the server ${PROTOCOL_VERSION}`;
  throw new Refusal(code, `${versions}. Upgrade Rondo on the ${older}`);
}

/**
 * Comes before the body is read, since another version's may have another shape, and before a join token is spent.
 * A runner exits when its sync gets 400. It would drop a job that got 400, so a job's routes answer 412.
 */
export const checkProtocol: MiddlewareHandler = (c, next) => {
  const version = c.req.header(PROTOCOL_HEADER) ?? "1";
  if (!/^\d{1,9}$/.test(version)) throw new Refusal(400, "The header Rondo-Protocol must be a whole number");
  requireProtocol(Number(version), c.req.path.includes("/runner/jobs/") ? 412 : 400);
  return next();
};
