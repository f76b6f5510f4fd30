import { isResolvable } from "../model/notes.js";
import { TYPE_NAMES } from "./issuables.js";
import { userShape } from "./users.js";

/** A note does not name its discussion. */
export function noteShape(note) {
  const { issuable, resolution, isInternal = false } = note;
  const { site } = issuable.project;
  return {
    id: note.id,
    type: note.type,
    body: note.body,
    author: userShape(site, note.author),
    created_at: note.createdAt,
    updated_at: note.updatedAt,
    system: note.isSystem ?? false,
    noteable_id: issuable.id,
    noteable_type: TYPE_NAMES[issuable.kind],
    noteable_iid: issuable.iid,
    project_id: issuable.project.id,
    ...(note.position && { commit_id: null, position: note.position }),
    resolvable: isResolvable(note),
    ...(isResolvable(note) && {
      resolved: resolution !== undefined,
      resolved_by: userShape(site, resolution?.user),
      resolved_at: resolution?.at ?? null,
    }),
    confidential: isInternal,
    internal: isInternal,
  };
}

export function discussionShape(notes) {
  return { id: notes[0].discussion, individual_note: notes[0].type === null, notes: notes.map(noteShape) };
}

/** `target_iid` is the note's id, and not the number of its issue or merge request. */
export function eventShape(note) {
  const shape = noteShape(note);
  return {
    id: note.id + 9_000_000,
    project_id: shape.project_id,
    action_name: "commented on",
    target_id: note.id,
    target_iid: note.id,
    target_type: note.type ?? "Note",
    target_title: note.issuable.title,
    author_id: note.author.id,
    author: shape.author,
    author_username: note.author.username,
    created_at: note.createdAt,
    note: shape,
  };
}

export function awardShape({ id, name, user, note, createdAt }) {
  const { site } = note.issuable.project;
  return {
    id,
    name,
    user: userShape(site, user),
    created_at: createdAt,
    awardable_id: note.id,
    awardable_type: "Note",
  };
}
