import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GIT_PATH } from "../git-host/smart-http.js";
import { startRecordingServer } from "../recording-server.js";
import { Accounts } from "./accounts.js";
import { answerApi, throttled } from "./api.js";
import { answerGit } from "./git-http.js";
import { projectHandle } from "./handle.js";
import { createProject } from "./model/project.js";

/** A stand-in for GitLab on loopback, over real git repositories. README.md is the reference. */
export async function startGitLab({ username = "operator", role = "developer", version = "19.0.1-ee" } = {}) {
  const accounts = new Accounts();
  const operator = accounts.add({ username, role });
  const inFlight = new Set();
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  let lastId = 50_000;
  let lastTime = 0;

  const site = {
    accounts,
    version,
    folder: mkdtempSync(join(tmpdir(), "gitlab-stand-in-")),
    projects: [],
    violations: [],
    stopping: stopper.signal,
    nextId: () => ++lastId,
    /** No two records have the same time, so that their order never depends on the machine's speed. */
    now() {
      lastTime = Math.max(Date.now(), lastTime + 1);
      return new Date(lastTime).toISOString();
    },
    track(work) {
      const tracked = work.finally(() => inFlight.delete(tracked));
      inFlight.add(tracked);
      return tracked;
    },
  };

  const isGit = ({ path }) => !path.startsWith("/api/") && GIT_PATH.test(path);
  const server = await startRecordingServer((request, entry) =>
    isGit(entry) ? answerGit(site, request, entry) : answerApi(site, request, entry),
  );
  site.url = server.url;

  const fail = ({ git = false, when = () => true, ...fault } = {}) =>
    server.fail({ ...fault, when: (entry) => isGit(entry) === git && when(entry) });

  return {
    url: site.url,
    apiUrl: `${site.url}/api/v4`,
    username,
    get token() {
      return operator.token;
    },
    violations: site.violations,
    get requests() {
      return server.requests.filter((entry) => !isGit(entry));
    },
    get gitRequests() {
      return server.requests.filter(isGit);
    },
    addUser: (user) => ({ ...accounts.add(user) }),
    tokenOf: (name) => accounts.named(name).token,
    createProject: (options = {}) => projectHandle(createProject(site, options), fail),
    fail,
    rateLimit: ({ retryAfter = 1, ...fault } = {}) => fail({ ...throttled(retryAfter), ...fault }),
    async settled() {
      while (inFlight.size > 0) await Promise.all(inFlight);
    },
    async stop() {
      stopper.abort();
      await Promise.all([server.stop(), ...inFlight]);
      rmSync(site.folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
