import { hasRole } from "../accounts.js";
import { findIssuable, mayRead } from "../model/issuables.js";
import { addNote, discussionsOf, editNote, resolveDiscussion } from "../model/notes.js";
import { forbidden, found, Refusal } from "../refusal.js";
import { awardShape, discussionShape, eventShape, noteShape } from "../shapes/notes.js";
import { ORDER, ordered, PAGING, paged } from "./lists.js";
import { isTrue } from "./parameters.js";

export const noteRoutes = {
  ...routesUnder("issues"),
  ...routesUnder("merge_requests"),

  // `after` is a day, and that whole day is left out. A note that the system wrote has no event.
  "GET ~/events": {
    takes: `action!=commented after sort=asc|desc ${PAGING}`,
    answer(call) {
      const { project, user, params } = call;
      const day = params.after?.slice(0, 10) ?? "";
      const notes = [...project.issues, ...project.merge_requests]
        .filter((issuable) => mayRead(issuable, user))
        .flatMap((issuable) => readableNotes(issuable, user))
        .filter((note) => !note.isSystem && note.createdAt.slice(0, 10) > day);
      return paged(call, ordered(notes, params), eventShape);
    },
  },
};

function routesUnder(kind) {
  const on = `~/${kind}/:iid`;
  const issuableOf = ({ project, path, user }) => findIssuable(project, kind, path.iid, user);
  const notesOf = (call) => readableNotes(issuableOf(call), call.user);
  const noteOf = (call) => found(notesOf(call).find(({ id }) => id === Number(call.path.note)));
  const threadOf = (call) =>
    found(
      discussionsOf(notesOf(call)).find(([first]) => first.discussion === call.path.discussion),
      "Discussion",
    );

  /** A note of quick actions alone is not kept, and is answered with 202. */
  function post(call, options, shape = noteShape) {
    const { body, merge_request_diff_head_sha: sha, internal } = call.params;
    const note = addNote(issuableOf(call), call.user, {
      body,
      sha,
      isInternal: isTrue(internal),
      ...options,
    });
    return note ? { body: shape(note) } : { status: 202, body: { commands_changes: {}, summary: [] } };
  }

  return {
    [`GET ${on}/notes`]: {
      takes: `${ORDER} ${PAGING}`,
      answer: (call) => paged(call, ordered(notesOf(call), call.params), noteShape),
    },
    [`POST ${on}/notes`]: {
      takes: "body! internal merge_request_diff_head_sha",
      answer: (call) => post(call),
    },
    [`GET ${on}/notes/:note`]: { answer: (call) => ({ body: noteShape(noteOf(call)) }) },
    [`PUT ${on}/notes/:note`]: {
      takes: "body!",
      answer(call) {
        const note = noteOf(call);
        const mayEdit = note.author === call.user || hasRole(call.project, call.user, "maintainer");
        if (note.isSystem || !mayEdit) throw forbidden();
        return { body: noteShape(editNote(note, call.user, call.params.body)) };
      },
    },

    [`GET ${on}/notes/:note/award_emoji`]: {
      takes: PAGING,
      answer: (call) => paged(call, noteOf(call).awards, awardShape),
    },
    [`POST ${on}/notes/:note/award_emoji`]: {
      takes: "name!",
      answer: (call) => ({ body: awardShape(award(noteOf(call), call.user, call.params.name)) }),
    },

    [`GET ${on}/discussions`]: {
      takes: PAGING,
      answer: (call) => paged(call, discussionsOf(notesOf(call)), discussionShape),
    },
    [`POST ${on}/discussions`]: {
      takes: "body! position",
      answer: (call) =>
        post(call, { startsThread: true, position: call.params.position }, (note) => discussionShape([note])),
    },
    [`GET ${on}/discussions/:discussion`]: { answer: (call) => ({ body: discussionShape(threadOf(call)) }) },
    [`PUT ${on}/discussions/:discussion`]: {
      takes: "resolved!",
      role: "developer",
      answer(call) {
        resolveDiscussion(threadOf(call), call.user, isTrue(call.params.resolved));
        return { body: discussionShape(threadOf(call)) };
      },
    },
    [`POST ${on}/discussions/:discussion/notes`]: {
      takes: "body!",
      answer: (call) => post(call, { repliesTo: threadOf(call)[0] }),
    },
  };
}

function readableNotes({ notes, project }, user) {
  return notes.filter((note) => !note.isInternal || hasRole(project, user, "planner"));
}

function award(note, user, name) {
  // GitLab answers every award that it refuses with 404, even one that is there already.
  if (note.awards.some((each) => each.user === user && each.name === name))
    throw new Refusal(404, "404 Award Emoji Name has already been taken Not Found");
  const { site } = note.issuable.project;
  note.awards.push({ id: site.nextId(), name, user, note, createdAt: site.now() });
  return note.awards.at(-1);
}
