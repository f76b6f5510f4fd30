import { createHash } from "node:crypto";
import { changedFiles, followLine, rowsOf } from "../../git-host/diffs.js";
import { badRequest } from "../refusal.js";
import { announceChange, announceNote } from "../webhooks.js";
import { takeQuickActions } from "./quick-actions.js";
import { touch } from "./records.js";

/**
 * A note on its own has no type. One in a thread is a `DiscussionNote`, or a `DiffNote` if the thread is on a line.
 * Gives undefined for a text of quick actions alone.
 */
export function addNote(issuable, author, { body, sha, isInternal, startsThread, position, repliesTo }) {
  const { text, hasCommands, run } = takeQuickActions(body);
  if (!text && !hasCommands) throw badRequest(`Note {:note=>["can't be blank"]}`);
  if (repliesTo?.isSystem) throw badRequest("Replies to system notes are not allowed.");
  if (position) checkPosition(issuable.project.git, position);

  const place = position
    ? { old_line: null, new_line: null, line_range: null, ...position }
    : repliesTo?.position;
  const threadType = place ? "DiffNote" : "DiscussionNote";
  const note = text ? record(issuable, author, text, repliesTo?.discussion) : undefined;
  if (note) {
    Object.assign(note, { isInternal, position: place, type: startsThread || repliesTo ? threadType : null });
    if (repliesTo) repliesTo.type = threadType;
    // A reply to a resolved thread leaves it resolved.
    note.resolution = repliesTo?.resolution;
    announceNote(note, "create");
  }
  run(issuable, author, sha);
  return note;
}

export function addSystemNote(issuable, author, body, discussion) {
  return Object.assign(record(issuable, author, body, discussion), { isSystem: true });
}

export function editNote(note, user, body) {
  const { text, run } = takeQuickActions(body);
  Object.assign(note, { body: text, updatedAt: note.issuable.project.site.now() });
  touch(note.issuable);
  announceNote(note, "update");
  run(note.issuable, user);
  return note;
}

/** Each discussion as the list of its notes, the oldest first. */
export function discussionsOf(notes) {
  const ids = new Set(notes.map(({ discussion }) => discussion));
  return [...ids].map((id) => notes.filter(({ discussion }) => discussion === id));
}

export function isResolvable({ type, isSystem, issuable }) {
  return type !== null && !isSystem && issuable.kind === "merge_requests";
}

export function hasOpenThreads({ notes }) {
  return notes.some((note) => isResolvable(note) && !note.resolution);
}

export function resolveDiscussion(notes, user, isResolved) {
  const [{ issuable }] = notes;
  if (!notes.some(isResolvable)) throw badRequest("Discussion is not resolvable");
  const at = issuable.project.site.now();
  for (const note of notes.filter(isResolvable))
    Object.assign(note, { resolution: isResolved ? { user, at } : undefined, updatedAt: at });
  if (!isResolved || hasOpenThreads(issuable)) return;

  // Only the last thread's resolving is announced, and only where open threads prevent a merge.
  addSystemNote(issuable, user, "resolved all threads");
  if (issuable.project.settings.only_allow_merge_if_all_discussions_are_resolved)
    announceChange(issuable, user, "update");
}

/** After a push, a thread moves with its line. If that line has changed, it keeps its old commits and numbers. */
export function traceThreads(request, user, from, to) {
  for (const notes of discussionsOf(request.notes)) {
    const [{ position, discussion }] = notes;
    if (position?.head_sha !== from.head) continue;
    const place = { path: position.new_path, line: position.new_line };
    const new_line = place.line && followLine(request.project.git, place, from.head, to.head);
    if (place.line && !new_line) {
      const body = `changed this line in version ${request.versions.length} of the diff`;
      Object.assign(addSystemNote(request, user, body, discussion), { type: "DiffNote", position });
      continue;
    }
    const moved = { ...position, new_line, base_sha: to.base, start_sha: to.start, head_sha: to.head };
    for (const note of notes) note.position = moved;
  }
}

function record(issuable, author, body, discussion) {
  const { site } = issuable.project;
  const [id, createdAt] = [site.nextId(), site.now()];
  issuable.notes.push({
    id,
    issuable,
    author,
    body,
    type: null,
    discussion: discussion ?? createHash("sha1").update(String(id)).digest("hex"),
    createdAt,
    updatedAt: createdAt,
    awards: [],
  });
  touch(issuable);
  return issuable.notes.at(-1);
}

/** An added line has only its new number, a removed one only its old number, and any other must have both. */
function checkPosition(git, position) {
  for (const name of ["base_sha", "start_sha", "head_sha", "position_type"])
    if (!position[name]) throw badRequest(`position[${name}] is missing`);
  const { base_sha, head_sha, new_path, old_path = new_path } = position;
  const [left, right] = [position.old_line ?? undefined, position.new_line ?? undefined];

  const file = changedFiles(git, `${base_sha}..${head_sha}`).find(
    ({ filename, previous_filename = filename }) => filename === new_path && previous_filename === old_path,
  );
  const isShown = rowsOf(file?.patch).some(({ LEFT, RIGHT }) => LEFT === left && RIGHT === right);
  const isUnfolded = () =>
    left && followLine(git, { path: old_path, line: left }, base_sha, head_sha) === right;
  if (!file || !(isShown || isUnfolded()))
    throw badRequest(`Note {:line_code=>["can't be blank", "must be a valid line code"]}`);
}
