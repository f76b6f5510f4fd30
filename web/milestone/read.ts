import type { UseQueryResult } from "@tanstack/react-query";
import type { OrchestratorView } from "../../src/core/model/backlog/milestone.ts";
import { idParam, useRead } from "../api/read.ts";

export function useOrchestrator(projectId: string): UseQueryResult<OrchestratorView> {
  return useRead(["backlog", "orchestrator", projectId], (client) =>
    client.projects[":id"].orchestrator.$get(idParam(projectId)),
  );
}
