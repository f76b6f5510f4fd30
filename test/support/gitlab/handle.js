import { randomBytes } from "node:crypto";
import { changedFiles, rowsOf } from "../git-host/diffs.js";
import { runJobs } from "./model/background.js";
import { editIssuable, findIssuable, moveIssue, openIssue, setState } from "./model/issuables.js";
import { editMergeRequest, openMergeRequest } from "./model/merge-requests.js";
import { advanceTrain } from "./model/merge-trains.js";
import { merge } from "./model/merges.js";
import { addNote, discussionsOf, editNote, resolveDiscussion } from "./model/notes.js";
import { pipelinesOf, setJob, setStatus, startPipeline, triggerPipeline } from "./model/pipelines.js";
import { findProject } from "./model/project.js";
import { deleteBranch, pushCommit } from "./model/pushes.js";
import { webUrl } from "./model/records.js";
import { approve, requestChanges, requestReview, unapprove } from "./model/reviews.js";
import { issueShape } from "./shapes/issuables.js";
import { mergeRequestShape } from "./shapes/merge-requests.js";
import { discussionShape, noteShape } from "./shapes/notes.js";
import { jobShape } from "./shapes/pipelines.js";

/** What people and CI do to one project, and what they see. README.md describes each member. */
export function projectHandle(project, fail) {
  const { site, git, webhook } = project;
  const who = (as = "maintainer") => site.accounts.named(as);
  const issueOf = (iid) => findIssuable(project, "issues", iid);
  const requestOf = (iid) => findIssuable(project, "merge_requests", iid);
  const shapeOf = (request) => mergeRequestShape(request, who());

  const actions = {
    push: ({ branch, as, ...commit }) => pushCommit(project, who(as), branch, commit),
    deleteBranch: (branch) => deleteBranch(project, who(), branch),
    move(path) {
      project.formerPaths.push(project.path);
      project.path = path;
    },
    configure: (settings) => void Object.assign(project.settings, settings),
    protect: (branch, rule) => void project.protections.set(branch, rule),
    setRole: (username, role) => void project.members.set(who(username), role),
    requireApprovals(required, { resetsOnPush = false } = {}) {
      if (project.tier !== "premium") throw new Error('Approval rules need a project with tier: "premium".');
      project.approvalRule = { required, resetsOnPush };
    },
    hold(kind) {
      project.heldJobs.add(kind);
      return () => {
        project.heldJobs.delete(kind);
        runJobs(project);
      };
    },

    openIssue: ({ as, ...params }) => issueShape(openIssue(project, who(as), params)),
    moveIssue: (iid, other) => issueShape(moveIssue(issueOf(iid), who(), findProject(site, other.path))),
    upload(bytes) {
      const path = `/uploads/${randomBytes(16).toString("hex")}/image.png`;
      project.uploads = new Map(project.uploads).set(path, bytes);
      return path;
    },
    blockIssue(iid, blockerIid) {
      const [blocked, blocker, id] = [issueOf(iid), issueOf(blockerIid), site.nextId()];
      blocked.links = [...(blocked.links ?? []), { id, issue: blocker, type: "is_blocked_by" }];
      blocker.links = [...(blocker.links ?? []), { id, issue: blocked, type: "blocks" }];
    },
    deleteIssue: (iid) => void Object.assign(issueOf(iid), { isDeleted: true }),

    openMergeRequest({ branch, target = project.defaultBranch, files, isFork, as, ...params }) {
      const commit = () => git.commitFiles(project.branches.get(target), files, "Change", who(as));
      const fork = isFork ? { id: site.nextId(), head: commit() } : undefined;
      if (files && !fork) pushCommit(project, who(as), branch, { files });
      const all = { title: `Merge ${branch}`, source_branch: branch, target_branch: target, ...params };
      return shapeOf(openMergeRequest(project, who(as), all, fork));
    },
    approve: (iid, as = "reviewer") => approve(requestOf(iid), who(as)),
    unapprove: (iid, as = "reviewer") => unapprove(requestOf(iid), who(as)),
    requestChanges: (iid, as = "reviewer") => requestChanges(requestOf(iid), who(as)),
    requestReview: (iid, reviewer = "reviewer") => requestReview(requestOf(iid), who(), who(reviewer)),
    obstruct: (iid, obstacle) => void Object.assign(requestOf(iid), { obstacle }),
    merge: (iid, params = {}) => shapeOf(merge(requestOf(iid), who(), params)),
    advanceTrain: (job = { status: "success" }) => advanceTrain(project, job),

    startPipeline: (target, options) => pipelineHandle(start(target, options)),
    setJob: (target, job = {}) => jobShape(setJob(latestPipeline(target) ?? start(target), job)),
    setStatus: (branch, status) => void setStatus(project, branch, status),
  };

  /** A target is a merge request's `iid` or a branch's name. */
  function start(target, options) {
    const place = typeof target === "number" ? { request: requestOf(target) } : { branch: target };
    return startPipeline(project, { ...place, ...options });
  }

  function latestPipeline(target) {
    const isBranch = typeof target === "string";
    const head = isBranch ? project.branches.get(target) : requestOf(target).head;
    const candidates = isBranch ? project.pipelines.toReversed() : pipelinesOf(requestOf(target));
    return candidates.find(({ sha, sourceSha, trigger }) => !trigger && [sha, sourceSha].includes(head));
  }

  return {
    id: project.id,
    get path() {
      return project.path;
    },
    get webUrl() {
      return webUrl(project);
    },
    get cloneUrl() {
      return `${webUrl(project)}.git`;
    },
    ...withJobsRun(project, actions),
    onIssue: (iid) => issuableHandle(issueOf(iid), who),
    onMergeRequest: (iid) => issuableHandle(requestOf(iid), who),

    issue: (iid) => issueShape(issueOf(iid)),
    mergeRequest: (iid) => shapeOf(requestOf(iid)),
    mergeRequests: () => project.merge_requests.map(shapeOf),
    sha: (ref) => git.resolve(ref),
    commit: (ref) => git.readCommit(git.resolve(ref)),
    file(path, ref = project.defaultBranch) {
      const { status, stdout } = git.attempt(["cat-file", "blob", `${ref}:${path}`]);
      return status === 0 ? stdout : undefined;
    },
    quickActions: project.quickActions,

    webhook,
    fail({ path = "", ...fault }) {
      const names = [project.id, ...[project.path, ...project.formerPaths].map(encodeURIComponent)];
      return fail({ ...fault, path: new RegExp(`/projects/(${names.join("|")})(?=/|$).*${path}$`) });
    },
  };
}

/** What can be done to an issue and to a merge request alike. */
function issuableHandle(issuable, who) {
  const edit = issuable.kind === "issues" ? editIssuable : editMergeRequest;
  const noteOf = (id) => issuable.notes.find((note) => note.id === Number(id));
  const threadOf = (id) => discussionsOf(issuable.notes).find((notes) => notes.includes(noteOf(id)));
  function post(body, { as = "reviewer", ...options } = {}) {
    const note = addNote(issuable, who(as), { body, ...options });
    return note && noteShape(note);
  }

  return withJobsRun(issuable.project, {
    edit: ({ as, ...params }) => void edit(issuable, who(as), params),
    close: () => setState(issuable, who(), "closed"),
    comment: post,
    commentOnLine: (body, { path, line, side, as }) =>
      post(body, { as, startsThread: true, position: positionOf(issuable, path, line, side) }),
    reply: (noteId, body, options) => post(body, { ...options, repliesTo: threadOf(noteId)[0] }),
    editNote: (noteId, body) => void editNote(noteOf(noteId), noteOf(noteId).author, body),
    resolve: (noteId, as = "reviewer") => resolveDiscussion(threadOf(noteId), who(as), true),
    comments: () => issuable.notes.filter(({ isSystem, position }) => !isSystem && !position).map(noteShape),
    discussions: () => discussionsOf(issuable.notes).map(discussionShape),
    awards: (noteId) => noteOf(noteId).awards.map(({ name }) => name),
  });
}

/** The position that GitLab's own page gives to a line. On the `LEFT` side, it counts in the old version of the file. */
function positionOf({ project, versions }, path, line, side = "RIGHT") {
  const { base, start, head } = versions.at(-1);
  const file = changedFiles(project.git, `${base}..${head}`).find(({ filename }) => filename === path);
  const row = rowsOf(file.patch).find((each) => each[side] === line);
  return {
    position_type: "text",
    base_sha: base,
    start_sha: start,
    head_sha: head,
    old_path: file.previous_filename ?? path,
    new_path: path,
    old_line: row.LEFT ?? null,
    new_line: row.RIGHT ?? null,
  };
}

function pipelineHandle(pipeline) {
  const { project, id, sha } = pipeline;
  const actions = {
    setJob: (job) => jobShape(setJob(pipeline, job)),
    trigger({ project: other, ...job }) {
      const destination = other && findProject(project.site, other.path);
      return pipelineHandle(triggerPipeline(pipeline, { ...job, project: destination }));
    },
  };
  return { id, sha, ...withJobsRun(project, actions) };
}

/** Each action is followed by the background jobs that it has left. */
function withJobsRun(project, actions) {
  const followed = ([name, act]) => [
    name,
    (...args) => {
      const result = act(...args);
      runJobs(project);
      return result;
    },
  ];
  return Object.fromEntries(Object.entries(actions).map(followed));
}
