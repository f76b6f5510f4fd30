import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GIT_PATH, offeredTokens } from "../git-host/smart-http.js";
import { startRecordingServer } from "../recording-server.js";
import { ensureTools } from "../tools.js";
import { Accounts } from "./accounts.js";
import { answerApi } from "./api.js";
import { appHandle } from "./apps/handle.js";
import { Apps } from "./apps/registry.js";
import { answerWeb } from "./apps/web.js";
import { answerGit } from "./git-http.js";
import { repositoryHandle } from "./handle.js";
import { startLogHost } from "./log-host.js";
import { noticePushes } from "./model/pushes.js";
import { createRepository } from "./model/repository.js";
import { Quota } from "./quota.js";
import { answerUpload } from "./uploads.js";

export { scramble } from "../git-host/webhook.js";

const LOOK_FOR_PUSHES_MS = 100;

const SECONDARY_LIMIT =
  "You have exceeded a secondary rate limit. Please wait a few minutes before you try again.";

/** A stand-in for GitHub on loopback, over real git repositories. README.md is the reference. */
export async function startGitHub({
  login = "operator",
  token,
  users = [],
  checkAnswers = false,
  beforeAnswer,
} = {}) {
  await ensureTools();
  const accounts = new Accounts(users);
  const operator = accounts.add({ login, permission: "write", ...(token && { token }) });
  const inFlight = new Set();
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);

  let lastId = 2_000_000_000;

  const site = {
    accounts,
    operator,
    checkAnswers,
    folder: mkdtempSync(join(tmpdir(), "github-stand-in-")),
    repositories: new Map(),
    uploads: new Map(),
    violations: [],
    quota: new Quota(),
    logHost: await startLogHost(),
    stopping: stopper.signal,
    nextId: () => ++lastId,
    track(work) {
      const tracked = work.finally(() => inFlight.delete(tracked));
      inFlight.add(tracked);
      return tracked;
    },
    async settled() {
      do {
        await Promise.all(inFlight);
        noticeAllPushes();
      } while (inFlight.size > 0);
    },
  };

  site.apps = new Apps(site);

  const isGit = ({ path }) => GIT_PATH.test(path);
  const callerOf = ({ headers }) => {
    const tokens = offeredTokens(headers.authorization);
    return site.apps.holderOf(tokens) ?? { user: accounts.withToken(tokens) };
  };
  const server = await startRecordingServer((request, entry) => {
    if (isGit(entry)) return answerGit(site, request, callerOf(entry));
    beforeAnswer?.(entry);
    const caller = callerOf(entry);
    return (
      answerWeb(site, entry) ?? answerUpload(site, entry, caller) ?? answerApi(site, request, entry, caller)
    );
  });
  site.url = server.url;

  const noticeAllPushes = () => {
    for (const repo of site.repositories.values()) noticePushes(repo);
  };
  const watcher = setInterval(noticeAllPushes, LOOK_FOR_PUSHES_MS).unref();
  const logged = (keep) =>
    server.requests.filter(keep).map((entry) => ({ ...entry, user: callerOf(entry).user?.login }));
  const fail = ({ git = false, when = () => true, ...fault } = {}) =>
    server.fail({ ...fault, when: (entry) => isGit(entry) === git && when(entry) });

  return {
    url: site.url,
    apiUrl: site.url,
    login,
    get token() {
      return operator.token;
    },
    get lastId() {
      return lastId;
    },
    set lastId(id) {
      lastId = id;
    },
    violations: site.violations,
    logHost: site.logHost,
    get requests() {
      return logged((entry) => !isGit(entry));
    },
    get gitRequests() {
      return logged(isGit);
    },
    clearRequests: () => void server.requests.splice(0),
    addUser: (user) => ({ ...accounts.add(user) }),
    addOrganization(name, members = {}) {
      accounts.add({ login: name, type: "Organization" });
      for (const [member, role] of Object.entries(members)) {
        const membership =
          role === "invited" ? { role: "admin", state: "pending" } : { role, state: "active" };
        site.apps.memberships.set(`${name} ${member}`, membership);
      }
    },
    apps: () => site.apps.all.map((app) => appHandle(site, app)),
    tokenOf: (name) => accounts.named(name).token,
    createRepository: (options = {}) => repositoryHandle(createRepository(site, options)),
    fail,
    rateLimit: ({ status = 403, retryAfter = 1, ...fault } = {}) =>
      fail({ status, headers: { "retry-after": retryAfter }, body: { message: SECONDARY_LIMIT }, ...fault }),
    setQuota: ({ as = login, ...quota } = {}) => site.quota.set(accounts.named(as), quota),
    settled: site.settled,
    async stop() {
      clearInterval(watcher);
      stopper.abort();
      await Promise.all([server.stop(), site.logHost.stop(), ...inFlight]);
      rmSync(site.folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
