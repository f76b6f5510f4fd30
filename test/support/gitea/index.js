import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startRecordingServer } from "../recording-server.js";
import { addPeople } from "./people.js";
import { giteaProcess } from "./process.js";
import { createRepository, OWNER } from "./repository.js";

const GIT_PATH = /\/(info\/refs|git-upload-pack|git-receive-pack)$/;
const isGit = ({ path }) => GIT_PATH.test(path);

/**
 * A real Gitea in a scratch folder. `url` is a proxy on loopback in front of it, which records requests and takes
 * the faults of github/README.md. What a test does as a person goes past the proxy, and meets no fault.
 */
export async function startGitea() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "gitea-")));
  const proxy = await startRecordingServer((request) => forward(gitea, request));
  const stoppers = [proxy.stop];
  let gitea;
  let whenUp = Promise.resolve();
  const underWay = new Set();

  async function stop() {
    await Promise.all(stoppers.map((each) => each()));
    await gitea?.kill({ withChildren: true });
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  }

  /** A person's request waits while Gitea is down, and a crash waits for it, so each is made exactly once. */
  function sendAsPerson(request) {
    const answer = whenUp.then(() => gitea.send(request)).finally(() => underWay.delete(answer));
    underWay.add(answer);
    return answer;
  }

  let people;
  try {
    gitea = await giteaProcess(folder, proxy.url);
    await gitea.start();
    people = await addPeople(gitea, sendAsPerson);
    await people.api("admin", "POST", "/orgs", { username: OWNER });
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    plugin: "gitea",
    url: proxy.url,
    apiUrl: `${proxy.url}/api/v1`,
    login: "rondo",
    token: people.tokens.rondo,
    /** Every user has this one. */
    password: people.password,
    api: people.api,
    addToken: people.addToken,
    /** A stand-in lists the requests that the real service would refuse. Gitea refuses them itself. */
    violations: [],
    get requests() {
      return proxy.requests.filter((entry) => !isGit(entry));
    },
    readLog: gitea.readLog,
    createRepository: (options) => createRepository({ ...people, url: proxy.url, folder, stoppers }, options),
    fail: ({ git = false, when = () => true, ...fault } = {}) =>
      proxy.fail({ ...fault, when: (entry) => isGit(entry) === git && when(entry) }),

    /** Kills Gitea with SIGKILL once `before()` has resolved, and starts it again once `whileDown()` has. */
    crash({ before, whileDown } = {}) {
      whenUp = Promise.allSettled([whenUp, ...underWay]).then(async () => {
        await before?.();
        await gitea.kill();
        people.signOut();
        await whileDown?.();
        await gitea.start();
      });
      return whenUp;
    },
    stop,
  };
}

/** While Gitea is down, the caller's connection breaks, as it would with no proxy. */
async function forward(gitea, { method, url, headers, bytes }) {
  const request = { method, path: url.pathname + url.search, headers: endToEnd(headers), body: bytes };
  try {
    const answer = await gitea.send(request);
    return { ...answer, headers: endToEnd(answer.headers) };
  } catch (error) {
    if (["ECONNREFUSED", "ECONNRESET", "EPIPE", "ENOENT"].includes(error.code)) return { disconnect: true };
    throw error;
  }
}

function endToEnd({ connection: _connection, "transfer-encoding": _encoding, ...headers }) {
  return headers;
}
