import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import type { ForgeHost } from "../host.ts";
import { type Dialect, RestClient } from "../rest/client.ts";

const DIALECT: Dialect = {
  name: "gitea",
  title: "Gitea",
  accept: "application/json",
  repositoryPath: ({ owner, repo }) => `repos/${owner}/${repo}`,
  paging: { parameter: "limit", size: 50 },
};

/** The client for one repository on Gitea or Forgejo. */
export class Gitea extends RestClient {
  constructor(host: ForgeHost, repository: RepositorySettings) {
    super(DIALECT, host, repository);
  }
}
