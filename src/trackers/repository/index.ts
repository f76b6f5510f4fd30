import type { ProjectSettings } from "../../core/model/settings/settings.ts";
import { setComment } from "../../forges/rest/comments.ts";
import { refuseForeignImage } from "../../forges/rest/images.ts";
import type { Tracker } from "../tracker.ts";
import { readPage, readRecord, repositoryName } from "./intake.ts";
import { fetchIssue, findLinked } from "./issues.ts";
import type { IssueSource } from "./source.ts";
import { readStanding } from "./standing.ts";

/** The issues of a repository on a forge, as a tracker. */
export function repositoryTracker(source: IssueSource, { scm_config }: ProjectSettings): Tracker {
  return {
    name: source.client.dialect.name,
    repository: repositoryName(source),
    capabilities: { setComment: (id, ...comment) => setComment(source.conversation(id), ...comment) },
    page: (query) => readPage(source, query),
    record: (id) => readRecord(source, id),
    fetchIssue: (id) => fetchIssue(source, id, scm_config),
    standing: (id, isPull) => readStanding(source, id, isPull),
    blockers: (id) => source.blockers(id),
    async fetchImage({ id, url }, address) {
      const image = URL.parse(address, url);
      if (!image) throw refuseForeignImage();
      return source.fetchImage(id, image);
    },
    isPublic: async () => (await source.forge.getRepository()).isPublic,
    findLinked: (link) => findLinked(source, link),
  };
}
