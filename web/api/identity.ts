import type { UseQueryResult } from "@tanstack/react-query";
import type { Identity } from "../../src/core/model/account/account.ts";
import { lowerOf, type Role, reaches } from "../../src/core/model/account/roles.ts";
import { useCachedRead } from "./read.ts";

export function useIdentity(): UseQueryResult<Identity> {
  return useCachedRead(["identity"], (client) => client.auth.me.$get());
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
