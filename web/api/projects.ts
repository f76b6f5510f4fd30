import type { UseQueryResult } from "@tanstack/react-query";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import { POLL_MS, readKey, useCachedRead } from "./read.ts";

export function useProjects({ poll = false } = {}): UseQueryResult<ProjectView[]> {
  // No event tells of a new configuration, so it is read again whenever the person comes back.
  return useCachedRead(readKey("projects"), (client) => client.projects.$get(), {
    refetchOnWindowFocus: "always",
    refetchInterval: poll && POLL_MS,
  });
}
