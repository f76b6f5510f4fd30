import { setCheck, setStatus, setWorkflowRun } from "./model/checks.js";
import {
  addComment,
  addLabels,
  deleteIssue,
  editComment,
  editIssue,
  issueOf,
  openIssue,
  removeLabel,
  transferIssue,
} from "./model/issues.js";
import { advanceQueue, mergePull } from "./model/merges.js";
import { dequeue, editPull, openPull, pullOf, setDraft } from "./model/pulls.js";
import { deleteBranch, noticePushes, pushCommit, pushToFork, renameBranch } from "./model/pushes.js";
import { announce, commitOf } from "./model/records.js";
import { moveRepository } from "./model/repository.js";
import {
  commentOnLine,
  dismissReview,
  editLineComment,
  resolveThread,
  submitReview,
} from "./model/reviews.js";
import { found } from "./refusal.js";
import { checkRunShape } from "./shapes/checks.js";
import { commentShape, issueShape } from "./shapes/issues.js";
import { pullShape, reviewCommentShape, reviewShape } from "./shapes/pulls.js";
import { pingPayload } from "./shapes/repositories.js";
import { upload } from "./uploads.js";

/** What a test holds of one repository: what people and CI do to it, and what can be read back. */
export function repositoryHandle(repo) {
  const { site, webhook } = repo;
  const actions = { ...issueActions(repo), ...pullActions(repo), ...reviewActions(repo), ...readers(repo) };
  const upToDate = ([name, action]) => [
    name,
    (...args) => {
      noticePushes(repo);
      return action(...args);
    },
  ];

  const names = () => ({
    owner: repo.owner.login,
    name: repo.name,
    fullName: repo.fullName,
    htmlUrl: repo.htmlUrl,
    cloneUrl: `${repo.htmlUrl}.git`,
    authenticatedUrl: `${repo.htmlUrl}.git`.replace("//", `//x-access-token:${site.operator.token}@`),
  });

  return {
    ...names(),
    defaultBranch: repo.defaultBranch,
    move(to) {
      moveRepository(repo, to);
      Object.assign(this, names());
    },
    barePath: repo.git.path,
    ...Object.fromEntries(Object.entries({ ...actions, ...checkActions(repo) }).map(upToDate)),

    setRules: ({ branch = repo.defaultBranch, ...rules } = {}) => void repo.rules.set(branch, rules),
    setPermission: (login, permission) => void repo.permissions.set(login, permission),

    setWebhook(target) {
      webhook.configure(target);
      if (target?.ping !== false) announce(repo, "ping", repo.owner, () => pingPayload(repo, target));
    },
    deliveries: webhook.deliveries,
    heldDeliveries: webhook.held,
    setDeliveryCount: (copies) => webhook.setCopies(copies),
    holdDeliveries: () => webhook.hold(),
    releaseDeliveries: (arrange) => webhook.release(arrange),
    redeliver: (delivery) => webhook.send(delivery),
    settled: site.settled,
  };
}

const person = (repo, login = "maintainer") => repo.site.accounts.named(login);

function issueActions(repo) {
  const edit = (number, { as, ...changes }) => {
    const issue = issueOf(repo, number);
    (issue.head ? editPull : editIssue)(repo, issue, person(repo, as), changes);
  };
  return {
    openIssue: ({ as, ...issue }) => issueShape(repo, openIssue(repo, person(repo, as), issue)),
    edit,
    close: (number, { as } = {}) => edit(number, { as, state: "closed" }),
    reopen: (number, { as } = {}) => edit(number, { as, state: "open" }),
    deleteIssue: (number, { as } = {}) => deleteIssue(repo, issueOf(repo, number), person(repo, as)),
    transferIssue: (number, { fullName }, { as } = {}) =>
      transferIssue(
        repo,
        issueOf(repo, number),
        person(repo, as),
        repo.site.repositories.get(fullName.toLowerCase()),
      ),
    comment: (number, body, { as } = {}) =>
      commentShape(repo, addComment(repo, issueOf(repo, number), person(repo, as), body)),
    editComment(id, body, { as } = {}) {
      const comment = found([...repo.comments, ...repo.reviewComments].find((one) => one.id === id));
      if (comment.thread) editLineComment(repo, comment, body);
      else editComment(repo, comment, as ? person(repo, as) : comment.user, body);
    },
    block(number, blocker) {
      const issue = issueOf(repo, number);
      issue.blockers = [...(issue.blockers ?? []), issueOf(repo, blocker)];
    },
    upload: (bytes) => upload(repo, bytes),
    label: (number, name, { as } = {}) =>
      addLabels(repo, issueOf(repo, number), person(repo, as), [name].flat()),
    unlabel: (number, name, { as } = {}) => removeLabel(repo, issueOf(repo, number), person(repo, as), name),
  };
}

function pullActions(repo) {
  return {
    push({ as, pull, branch = repo.defaultBranch, ...commit }) {
      const head = pull ? pullOf(repo, pull).head : { ref: branch };
      if (head.fork) return pushToFork(repo, person(repo, as), head, commit);
      return pushCommit(repo, person(repo, as), head.ref, commit);
    },
    deleteBranch: (branch, { as } = {}) => deleteBranch(repo, person(repo, as), branch),
    renameBranch: (from, to, { as } = {}) => renameBranch(repo, person(repo, as), from, to),
    openPullRequest({ as, fork, files, message, head = `change-${repo.issues.length + 1}`, ...rest } = {}) {
      const user = person(repo, as);
      const commit = { files, message, from: rest.base };
      if (fork) pushToFork(repo, user, { fork: user, ref: head }, commit);
      else if (files || !repo.branches.has(head)) pushCommit(repo, user, head, commit);
      const fields = { title: `Merge ${head}`, base: repo.defaultBranch, ...rest };
      return pullShape(
        repo,
        openPull(repo, user, { ...fields, head: fork ? `${user.login}:${head}` : head }),
      );
    },
    markReady: (number, { as } = {}) => setDraft(repo, pullOf(repo, number), person(repo, as), false),
    markDraft: (number, { as } = {}) => setDraft(repo, pullOf(repo, number), person(repo, as), true),
    merge: (number, { as, method, bypass } = {}) =>
      mergePull(repo, pullOf(repo, number), person(repo, as), { merge_method: method, bypass }),
    delayMergeability(number, reads = 1) {
      pullOf(repo, number).unknownReads = reads;
    },
    holdAsyncMerges() {
      let release;
      repo.mergeGate = new Promise((resolve) => {
        release = resolve;
      });
      return release;
    },
    mergeQueue: () => repo.queue.map(({ pull }) => pull.number),
    advanceMergeQueue: () => advanceQueue(repo),
    ejectFromMergeQueue: (number, reason = "CI_FAILURE") => dequeue(repo, pullOf(repo, number), reason),
  };
}

function reviewActions(repo) {
  const review = (number, { as = "reviewer", event = "COMMENT", ...rest } = {}) =>
    reviewShape(repo, submitReview(repo, pullOf(repo, number), person(repo, as), { event, ...rest }));
  const resolve =
    (isResolved) =>
    (id, { as = "reviewer" } = {}) => {
      const { thread } = found(repo.reviewComments.find((comment) => comment.id === id));
      resolveThread(repo, thread, person(repo, as), isResolved);
    };
  return {
    review,
    approve: (number, options) => review(number, { ...options, event: "APPROVE" }),
    requestChanges: (number, options) =>
      review(number, { body: "Please change this.", ...options, event: "REQUEST_CHANGES" }),
    inlineComment: (number, { as = "reviewer", ...comment }) =>
      reviewCommentShape(repo, commentOnLine(repo, pullOf(repo, number), person(repo, as), comment)),
    resolveThread: resolve(true),
    unresolveThread: resolve(false),
    dismissReview: (id, { as } = {}) =>
      dismissReview(repo, found(repo.reviews.find((one) => one.id === id)), person(repo, as)),
  };
}

function shaOf(repo, target) {
  const number = target.number ?? target;
  return typeof number === "number" ? pullOf(repo, number).head.sha : commitOf(repo, target);
}

function checkActions(repo) {
  return {
    setCheck: (target, check) => checkRunShape(repo, setCheck(repo, shaOf(repo, target), check)),
    setStatus: (target, status) => setStatus(repo, shaOf(repo, target), status),
    setWorkflowRun: (target, run) => void setWorkflowRun(repo, shaOf(repo, target), run),
    setCi(ci) {
      repo.ci = [ci ?? []].flat();
    },
    onRerun(hook) {
      repo.onRerun = hook;
    },
  };
}

function readers(repo) {
  const ofPull = (list, number) => list.filter(({ pull }) => pull.number === number);
  return {
    issue: (number) => issueShape(repo, issueOf(repo, number)),
    pull: (number) => pullShape(repo, pullOf(repo, number)),
    pulls: () => repo.issues.filter(({ head }) => head).map((pull) => pullShape(repo, pull)),
    comments: (number) =>
      repo.comments.filter(({ issue }) => issue.number === number).map((one) => commentShape(repo, one)),
    reviews: (number) => ofPull(repo.reviews, number).map((review) => reviewShape(repo, review)),
    reviewComments: (number) =>
      ofPull(repo.reviewComments, number).map((one) => reviewCommentShape(repo, one)),
    threads: (number) =>
      ofPull(repo.threads, number).map((thread) => ({
        id: thread.nodeId,
        isResolved: Boolean(thread.resolvedBy),
        comments: thread.comments.map((comment) => reviewCommentShape(repo, comment)),
      })),
    checks: (target) =>
      repo.checkRuns
        .filter(({ suite }) => suite.sha === shaOf(repo, target))
        .map((run) => checkRunShape(repo, run)),
    branches: () => [...repo.branches.keys()],
    sha: (ref = repo.defaultBranch) => repo.git.resolve(ref),
    commits: (ref = repo.defaultBranch) =>
      repo.git
        .commitsBetween(undefined, commitOf(repo, ref))
        .reverse()
        .map((sha) => repo.git.readCommit(sha)),
    file(path, ref = repo.defaultBranch) {
      const { status, stdout } = repo.git.ask("cat-file", "blob", `${commitOf(repo, ref)}:${path}`);
      return status === 0 ? stdout : undefined;
    },
  };
}
