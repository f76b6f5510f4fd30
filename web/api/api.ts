import { MutationCache, QueryCache, QueryClient } from "@tanstack/react-query";
import { createContext, use } from "react";
import { type Client, createClient, isTransient, type Server } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { explain, isTokenRefused, statusOf } from "./errors.ts";

const MAX_RETRIES = 2;

/** The client and the cache of one sign-in. */
export interface ApiConnection {
  server: Server;
  client: Client;
  cache: QueryClient;
  /** Each read of sessions that is under way, with what the stream has said since it began. */
  reads: Set<Map<string, SessionView>>;
  refuse(reason: string): void;
}

export function createApi(server: Server, refuse: (reason: string) => void): ApiConnection {
  const onError = (error: unknown): void => {
    if (isTokenRefused(error)) refuse(explain(error));
  };
  const cache = new QueryClient({
    queryCache: new QueryCache({ onError }),
    mutationCache: new MutationCache({ onError }),
    // "always": a server on loopback answers also when the browser is offline.
    defaultOptions: {
      queries: {
        networkMode: "always",
        // The event stream says when something is stale.
        staleTime: Number.POSITIVE_INFINITY,
        retry: (failures, error) => failures < MAX_RETRIES && (!statusOf(error) || isTransient(error)),
      },
      mutations: { networkMode: "always" },
    },
  });
  return { server, client: createClient(server), cache, reads: new Set(), refuse };
}

export const ApiContext = createContext<ApiConnection | null>(null);

export function useApi(): ApiConnection {
  const api = use(ApiContext);
  if (!api) throw new Error("useApi was called outside the signed-in shell");
  return api;
}
