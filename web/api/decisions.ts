import type { UseQueryResult } from "@tanstack/react-query";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { useRead } from "./read.ts";

/** The oldest 200 that are open. Answering them brings up the rest. */
export function useDecisions(): UseQueryResult<Decision[]> {
  return useRead(["decisions"], (client) => client.decisions.$get({ query: {} }));
}
