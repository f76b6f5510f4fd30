import { nameIn } from "../../core/model/live/place.ts";
import { fullName } from "../../core/model/settings/repositories.ts";
import type { Forge } from "../../forges/forge.ts";
import type { RestClient } from "../../forges/rest/client.ts";
import type { Conversation } from "../../forges/rest/comments.ts";
import type { IssueImage } from "../../forges/rest/images.ts";
import type { IssueQuery, IssueStanding } from "../tracker.ts";

/** What a forge must say for the issues of one of its repositories to serve as a tracker. */
export interface IssueSource {
  client: RestClient;
  forge: Pick<Forge, "getRepository" | "idBehind" | "canWrite">;
  /** The query of `/issues`. `since` is a time as a query writes it. */
  listQuery(state: IssueQuery["state"], since: string | null): Record<string, string>;
  /** The list begins with the issue that changed longest ago. Otherwise, its order must never change. */
  isSortedByChange: boolean;
  /** Brings an issue into the form that `intake.ts` and `issues.ts` read, where the forge has another. */
  translate?(issue: unknown): unknown;
  /** Why an agent must not be given this issue, or null if it may. */
  whyWithheld?(issue: { confidential?: unknown }): Promise<string | null>;
  /** The addresses of the issues that block this one. Empty on a server that has no such relations. */
  blockers(id: string): Promise<string[]>;
  /** For a forge whose pull requests have numbers of their own. */
  readPull?(id: string): Promise<IssueStanding>;
  fetchImage(issue: string, url: URL): Promise<IssueImage>;
  conversation(id: string): Conversation;
  close(id: string): Promise<unknown>;
}

/** Whether the address of an issue is in this repository, under its configured name or its present one. */
export async function isHere({ client, forge }: IssueSource, url: string): Promise<boolean> {
  if (url === "" || nameIn(url) === nameIn(fullName(client.repository))) return true;
  return nameIn(url) === nameIn((await forge.getRepository()).seen.url);
}
