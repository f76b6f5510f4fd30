import { gitlabWorld } from "../forges/gitlab/world.js";
import { AUTO_MERGE, sharedWorld } from "../pulls/world.js";
import { startGitea } from "../support/gitea/index.js";

/** For GitHub's stand-in and for Gitea, whose handles have the same names. */
function numberedTogether(world, own) {
  return async ({ isPublic = false, ...settings } = {}) => {
    const { name, repo, runner } = await world.project({
      reactions: AUTO_MERGE,
      repository: { private: !isPublic },
      ...settings,
    });
    await repo.setPermission("stranger", "read");
    const bodies = (posts) => posts.map(({ body }) => body);
    return {
      name,
      runner,
      push: (branch, files) => repo.push({ branch, files, as: world.github.login }),
      openIssue: async (issue) => (await repo.openIssue(issue)).number,
      issueComments: async (number) => bodies(await repo.comments(number)),
      commentOnIssue: (number, body, as = "reviewer") => repo.comment(number, body, { as }),
      pull: (number) => ({
        async read() {
          const { title, body, labels, assignees, requested_reviewers: reviewers } = await repo.pull(number);
          const logins = (people) => (people ?? []).map(({ login }) => login);
          return {
            title,
            body,
            labels: labels.map((label) => label.name),
            assignees: logins(assignees),
            reviewers: logins(reviewers),
          };
        },
        edit: (changes) => repo.edit(number, changes),
        pass: () => own.pass(repo, number),
        approve: (as = "reviewer", body = "") => repo.approve(number, { as, body }),
        requestChanges: () => repo.requestChanges(number),
        comment: async (body, as = "reviewer") => (await repo.comment(number, body, { as })).id,
        editComment: (id, body) => repo.editComment(id, body, { as: "reviewer" }),
        commentOnLine: async (comment) => String((await repo.inlineComment(number, comment)).id),
        comments: async () => bodies(await repo.comments(number)),
        replies: async () =>
          bodies(await repo.reviewComments(number)).filter((body) => body.startsWith("<!--")),
        isAskedAgain: (login) => own.isAskedAgain(repo, number, login),
      }),
      upload: (bytes, number) => own.upload(repo, bytes, number),
    };
  };
}

function onGitHub() {
  const world = sharedWorld();
  const project = numberedTogether(world, {
    pass: (repo, number) => repo.setCheck(number),
    isAskedAgain: (repo, number, login) =>
      repo.pull(number).requested_reviewers.some((user) => user.login === login),
    upload: (repo, bytes) => repo.upload(bytes),
  });
  return { world, project };
}

function onGitea() {
  const world = sharedWorld({}, startGitea);
  const project = numberedTogether(world, {
    pass: (repo, number) => repo.setStatus(number),
    isAskedAgain: async (repo, number, login) =>
      (await repo.reviews(number)).findLast(({ user }) => user.login === login).state === "REQUEST_REVIEW",
    async upload(repo, bytes) {
      const { number } = await repo.openIssue({ title: "Pictures" });
      const body = new FormData();
      body.set("attachment", new Blob([bytes]), "image.png");
      const request = { method: "POST", body, headers: { authorization: `token ${world.github.token}` } };
      const answer = await fetch(
        `${world.github.apiUrl}/repos/${repo.fullName}/issues/${number}/assets`,
        request,
      );
      return `/attachments/${(await answer.json()).uuid}`;
    },
  });
  return { world, project };
}

function onGitLab() {
  const world = gitlabWorld();
  async function project({ isPublic = false, ...rondo } = {}) {
    const settings = { visibility: isPublic ? "public" : "private" };
    const { name, project: repo, runner } = await world.project({ rondo, settings, tier: "premium" });
    const bodies = (notes) => notes.map(({ body }) => body);
    const names = (people) => people.map(({ username }) => username);
    return {
      name,
      runner,
      push: (branch, files) => repo.push({ branch, files, as: world.github.username }),
      openIssue: ({ title, body }) => repo.openIssue({ title, description: body }).iid,
      issueComments: (iid) => bodies(repo.onIssue(iid).comments()),
      commentOnIssue: (iid, body, as) => repo.onIssue(iid).comment(body, { as }),
      pull(iid) {
        const on = repo.onMergeRequest(iid);
        const notes = () => on.discussions().flatMap((discussion) => discussion.notes);
        return {
          read() {
            const { title, description, labels, assignees, reviewers } = repo.mergeRequest(iid);
            return {
              title,
              body: description,
              labels,
              assignees: names(assignees),
              reviewers: names(reviewers),
            };
          },
          edit: ({ title, body }) => on.edit({ title, description: body }),
          pass: () => repo.setJob(iid),
          approve(as = "reviewer", body = "") {
            if (body) on.comment(body, { as });
            repo.approve(iid, as);
          },
          requestChanges: () => repo.requestChanges(iid),
          comment: (body, as) => on.comment(body, { as }).id,
          editComment: on.editNote,
          commentOnLine: ({ body, ...place }) => String(on.commentOnLine(body, place).id),
          comments: () => bodies(on.comments()),
          replies: () => bodies(notes().filter(({ position, body }) => position && body.startsWith("<!--"))),
          isAskedAgain: (login) => notes().some(({ body }) => body === `requested review from @${login}`),
        };
      },
      upload: repo.upload,
    };
  }
  return { world, project };
}

/** Each sets up a server and a forge for one group of tests, and plays people's parts under the same names. */
export const FORGES = { GitHub: onGitHub, Gitea: onGitea, GitLab: onGitLab };
