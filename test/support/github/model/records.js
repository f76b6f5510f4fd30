import { Refusal } from "../refusal.js";
import { repositoryShape, userShape } from "../shapes/repositories.js";

/** GitHub's times have whole seconds, so two changes can share one. */
export function now() {
  return new Date().toISOString().replace(/\.\d+Z$/, "Z");
}

export function newRecord(repo, nodePrefix, fields) {
  const id = repo.site.nextId();
  const nodeId = `${nodePrefix}_${Buffer.from(String(id)).toString("base64url")}`;
  return { id, nodeId, createdAt: now(), updatedAt: now(), ...fields };
}

export function touch(...records) {
  for (const record of records) record.updatedAt = now();
}

export function announce(repo, event, sender, buildPayload) {
  const build = () => ({
    repository: repositoryShape(repo),
    ...buildPayload(),
    sender: userShape(repo.site, sender),
  });
  repo.webhook.emit(event, build);
  repo.site.apps.announce(repo, event, build);
}

export function commitOf(repo, ref) {
  const known = repo.branches.get(ref) ?? repo.suites.find(({ sha }) => sha === ref)?.sha;
  const sha = known ?? repo.git.resolve(ref);
  if (!sha) throw new Refusal(422, `No commit found for SHA: ${ref}`);
  return sha;
}
