import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { dataOf } from "../../client/client.ts";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import { useApi } from "./api.ts";
import { POLL_MS, readKey } from "./read.ts";

export function useProjects({ poll = false } = {}): UseQueryResult<ProjectView[]> {
  const { client } = useApi();
  // No event tells of a new configuration, so it is read again whenever the person comes back.
  return useQuery({
    queryKey: readKey("projects"),
    queryFn: () => dataOf(client.projects.$get()),
    refetchOnWindowFocus: "always",
    refetchInterval: poll && POLL_MS,
  });
}
