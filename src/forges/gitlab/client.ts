import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { ForgeHost } from "../host.ts";
import { type Dialect, RestClient } from "../rest/client.ts";
import type { Call, ForgeReply, HttpMethod } from "../rest/send.ts";

const DIALECT: Dialect = {
  name: "gitlab",
  title: "GitLab",
  accept: "application/json",
  repositoryPath: ({ owner, repo }) => `projects/${encodeURIComponent(`${owner}/${repo}`)}`,
  paging: { parameter: "per_page", size: 100 },
};

/** GitLab obeys a line such as `/merge` or `/approve` in these fields, with the rights of Rondo's token. */
const TEXT_FIELDS = ["body", "description"];

/** An invisible character before the slash makes a quick action an ordinary line. */
export function withoutQuickActions(text: string): string {
  return text.replace(/^([ \t]*)(?=\/\w+(?:\s|$))/gm, "$1\u200b");
}

/** The one way to send a quick action. It takes nothing but names, so no outside text can become part of it. */
export class QuickAction {
  readonly #line: string;

  constructor(command: "request_review", logins: string[]) {
    const names = logins.filter((login) => /^[\w.-]+$/.test(login));
    this.#line = `/${command} ${names.map((login) => `@${login}`).join(" ")}`;
  }

  toJSON(): string {
    return this.#line;
  }
}

function harmless(body: Record<string, unknown>): Record<string, unknown> {
  const entries = Object.entries(body).map(([field, value]) => [
    field,
    TEXT_FIELDS.includes(field) && typeof value === "string" ? withoutQuickActions(value) : value,
  ]);
  return Object.fromEntries(entries);
}

/** The client for one project on GitLab. No text that it sends can hold a quick action. */
export class GitLab extends RestClient {
  constructor(host: ForgeHost, repository: RepositorySettings) {
    super(DIALECT, host, repository);
  }

  /** Under the former path of a project that has moved, GitLab redirects a read and refuses a write. */
  protected override async call(method: HttpMethod, path: string, given?: Call): Promise<ForgeReply> {
    const call = { ...given, ...(given?.body && { body: harmless(given.body) }) };
    try {
      return await super.call(method, path, call);
    } catch (error) {
      const http = httpErrorIn(error);
      if (http?.status !== 405 || !/moved projects/i.test(http.message)) throw error;
      const { id } = z.object({ id: z.number() }).parse((await super.call("GET", "")).data);
      return super.call(method, `projects/${id}${path}`, call);
    }
  }
}
