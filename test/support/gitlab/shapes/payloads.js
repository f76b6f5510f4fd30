// A webhook's payload names most things differently from the API, and often leaves the `iid` in another place.
import { pipelineStatus, statusOf } from "../model/pipeline-status.js";
import { DRAFT_PREFIX, webUrl } from "../model/records.js";
import { issuableUrl, labelId, TYPE_NAMES } from "./issuables.js";

const NO_COMMIT = "0".repeat(40);

const KIND_NAMES = { issues: "issue", merge_requests: "merge_request" };

const person = ({ id, name, username }) => ({ id, name, username, avatar_url: null, email: "[REDACTED]" });
const labelsOf = (names) => names.map((title) => ({ id: labelId(title), title, type: "ProjectLabel" }));

/** Not every payload has its times in ISO 8601. */
const plainTime = (time) => `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;

function projectOf(project) {
  const web_url = webUrl(project);
  return {
    id: project.id,
    name: project.path.split("/").at(-1),
    web_url,
    git_http_url: `${web_url}.git`,
    namespace: project.path.split("/").at(-2),
    path_with_namespace: project.path,
    default_branch: project.defaultBranch,
  };
}

function attributesOf(issuable) {
  const { project, id, iid, title, description, state } = issuable;
  const shared = {
    id,
    iid,
    title,
    description,
    state,
    author_id: issuable.author.id,
    created_at: plainTime(issuable.createdAt),
    updated_at: plainTime(issuable.updatedAt),
    url: issuableUrl(issuable),
    labels: labelsOf(issuable.labels),
  };
  if (issuable.kind === "issues")
    return { ...shared, project_id: project.id, confidential: issuable.isConfidential };
  return {
    ...shared,
    ...branchesOf(issuable),
    draft: DRAFT_PREFIX.test(title),
    last_commit: { id: issuable.head },
  };
}

function branchesOf({ project, source, target, forkId }) {
  return {
    source_branch: source,
    target_branch: target,
    source_project_id: forkId ?? project.id,
    target_project_id: project.id,
  };
}

/** `before` has the earlier values of what may have changed. */
export function changePayload(issuable, user, action, { oldrev, ...before }) {
  const show = (field, value) => (field === "labels" ? labelsOf(value) : value);
  const changes = Object.entries(before)
    .filter(([field, value]) => JSON.stringify(value) !== JSON.stringify(issuable[field]))
    .map(([field, value]) => [
      field,
      { previous: show(field, value), current: show(field, issuable[field]) },
    ]);
  return {
    object_kind: KIND_NAMES[issuable.kind],
    event_type: issuable.isConfidential ? "confidential_issue" : KIND_NAMES[issuable.kind],
    user: person(user),
    project: projectOf(issuable.project),
    object_attributes: { ...attributesOf(issuable), action, oldrev },
    labels: labelsOf(issuable.labels),
    changes: Object.fromEntries(changes),
  };
}

export function notePayload(note, action) {
  const { issuable } = note;
  return {
    object_kind: "note",
    event_type: note.isInternal || issuable.isConfidential ? "confidential_note" : "note",
    user: person(note.author),
    project_id: issuable.project.id,
    project: projectOf(issuable.project),
    object_attributes: {
      id: note.id,
      note: note.body,
      noteable_type: TYPE_NAMES[issuable.kind],
      noteable_id: issuable.id,
      author_id: note.author.id,
      discussion_id: note.discussion,
      type: note.type,
      position: note.position ?? null,
      system: false,
      internal: note.isInternal ?? false,
      created_at: plainTime(note.createdAt),
      updated_at: plainTime(note.updatedAt),
      url: `${issuableUrl(issuable)}#note_${note.id}`,
      action,
    },
    [KIND_NAMES[issuable.kind]]: attributesOf(issuable),
  };
}

export function pushPayload(project, user, { branch, before = NO_COMMIT, after }) {
  return {
    object_kind: "push",
    event_name: "push",
    before,
    after: after ?? NO_COMMIT,
    checkout_sha: after ?? null,
    ref: `refs/heads/${branch}`,
    user_id: user.id,
    user_username: user.username,
    project_id: project.id,
    project: projectOf(project),
  };
}

/** Only a merge request's own pipeline names it. Its `ref` is then the source branch. */
export function pipelinePayload(pipeline) {
  const { id, iid, sha, source, request } = pipeline;
  return {
    object_kind: "pipeline",
    object_attributes: {
      id,
      iid,
      ref: request?.source ?? pipeline.ref,
      tag: false,
      sha,
      source,
      status: pipelineStatus(pipeline),
    },
    merge_request: request
      ? { id: request.id, iid: request.iid, state: request.state, ...branchesOf(request) }
      : null,
    project: projectOf(pipeline.project),
    commit: { id: sha },
  };
}

/** Here `commit.id` is the pipeline's id. */
export function jobPayload(job) {
  const { project, id, sha, ref, request } = job.pipeline;
  return {
    object_kind: "build",
    ref: request?.source ?? ref,
    tag: false,
    sha,
    build_id: job.id,
    build_name: job.name,
    build_stage: job.stage,
    build_status: statusOf(job),
    build_allow_failure: job.allowFailure,
    pipeline_id: id,
    project_id: project.id,
    commit: { id, sha },
    project: projectOf(project),
  };
}
