import {
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
  REQUEST_ID_HEADER,
} from "../src/core/model/protocol/constants.ts";

/** What every request of a runner carries, with the request that caused its job and the span that is open. */
export function linkHeaders(requestId?: string, traceparent?: string): Record<string, string> {
  return {
    [PROTOCOL_HEADER]: String(PROTOCOL_VERSION),
    ...(requestId && { [REQUEST_ID_HEADER]: requestId }),
    ...(traceparent && { traceparent }),
  };
}
