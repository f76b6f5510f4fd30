import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { dataOf } from "../../client/client.ts";
import type { Identity } from "../../src/core/model/account/account.ts";
import { lowerOf, type Role, reaches } from "../../src/core/model/account/roles.ts";
import { useApi } from "./api.ts";

export function useIdentity(): UseQueryResult<Identity> {
  const { client } = useApi();
  return useQuery({ queryKey: ["identity"], queryFn: () => dataOf(client.auth.me.$get()) });
}

/** False until the server has said who is signed in. It only hides controls: the server does the refusing. */
export function useCan(needed: Role): boolean {
  const identity = useIdentity().data;
  return identity !== undefined && reaches(lowerOf(identity.organization.role, identity.token.role), needed);
}

/** False until the server has said so. */
export function useIsViewer(): boolean {
  const isMember = useCan("member");
  return useIdentity().data !== undefined && !isMember;
}
