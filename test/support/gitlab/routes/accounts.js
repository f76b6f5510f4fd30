import { levelOf } from "../accounts.js";
import { found } from "../refusal.js";
import { memberShape, profileShape, userShape } from "../shapes/users.js";
import { PAGING, paged } from "./lists.js";

const membersOf = (project) => project.site.accounts.all.filter((user) => levelOf(project, user) > 0);

export const accountRoutes = {
  "GET /version": {
    answer: ({ site: { version } }) => ({
      body: { version, revision: "0123456789a", enterprise: version.endsWith("-ee") },
    }),
  },

  "GET /user": {
    answer: ({ site, user }) => ({ body: { ...profileShape(site, user), email: user.email } }),
  },

  // A list of users does not say who is a bot.
  "GET /users": {
    takes: `username! ${PAGING}`,
    answer(call) {
      const isWanted = ({ username }) => username.toLowerCase() === call.params.username.toLowerCase();
      return paged(call, call.site.accounts.all.filter(isWanted), (user) => userShape(call.site, user));
    },
  },

  "GET /users/:id": {
    answer: ({ site, path }) => ({ body: profileShape(site, found(site.accounts.withId(path.id), "User")) }),
  },

  "GET /personal_access_tokens/self": {
    answer: ({ user: { id, scopes, expiresAt } }) => ({
      body: { id, name: "token", revoked: false, active: true, user_id: id, scopes, expires_at: expiresAt },
    }),
  },

  // `query` matches any part of a name, so it may find other people than the one that was meant.
  "GET ~/members/all": {
    takes: `query ${PAGING}`,
    answer(call) {
      const query = (call.params.query ?? "").toLowerCase();
      const members = membersOf(call.project).filter(({ username }) =>
        username.toLowerCase().includes(query),
      );
      return paged(call, members, (user) => memberShape(call.project, user));
    },
  },

  "GET ~/members/all/:id": {
    answer({ project, path }) {
      const member = found(membersOf(project).find(({ id }) => id === Number(path.id)));
      return { body: memberShape(project, member) };
    },
  },
};
