import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { GitHub } from "../../forges/github/client.ts";
import { setComment } from "../../forges/github/comments.ts";
import type { TrackerPlugin } from "../tracker.ts";
import { readPage, readRecord, repositoryName } from "./intake.ts";
import { fetchIssue, findLinked } from "./issues.ts";

export const github: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect(config, host, { scm_config }) {
    const client = new GitHub(host, config);
    return {
      name: "github",
      repository: repositoryName(client),
      capabilities: { setComment: (...comment) => setComment(client, ...comment) },
      page: (query) => readPage(client, query),
      record: (id) => readRecord(client, id),
      fetchIssue: (id) => fetchIssue(client, id, scm_config?.config),
      findLinked: (link) => findLinked(client, link),
    };
  },
};
