import { mock } from "node:test";
import { startGitHub } from "../support/github/index.js";

// A fixture keeps its GitHub as a journal: the list of all that people, CI and Rondo did to the stand-in.
// Each step is made again at its own time and with its own ids, so comments and pushed commits come out the same.

/** The methods of a repository that change nothing which a fixture needs. */
const UNRECORDED = new Set([
  ...["issue", "pull", "pulls", "comments", "reviews", "reviewComments", "threads", "checks"],
  ...["branches", "sha", "commits", "file", "setWebhook", "settled"],
]);

function isWrite({ method, path, body }) {
  return path.endsWith("/graphql") ? body.query.trimStart().startsWith("mutation") : method !== "GET";
}

function stopClockAt(now) {
  mock.timers.reset();
  mock.timers.enable({ apis: ["Date"], now });
}

/** The GitHub stand-in, with `journal()` for what has been done to it so far. */
export async function startJournaledGitHub(options) {
  const steps = [];
  const note = (step) => steps.push({ at: Date.now(), lastId: github.lastId, ...step });
  const github = await startGitHub({
    ...options,
    beforeAnswer({ method, path, body }) {
      if (isWrite({ method, path, body })) note({ request: { method, path, body } });
    },
  });

  const recorded =
    (repository, call, action) =>
    (...args) => {
      stopClockAt(Date.now());
      try {
        note({ repository, call, args });
        return action(...args);
      } finally {
        mock.timers.reset();
      }
    };

  const createRepository = recorded(null, "createRepository", github.createRepository);
  return Object.assign(github, {
    journal: () => ({ token: github.token, steps: structuredClone(steps) }),
    createRepository(settings) {
      const repo = createRepository(settings);
      for (const [call, action] of Object.entries(repo)) {
        if (typeof action === "function" && !UNRECORDED.has(call))
          repo[call] = recorded(repo.name, call, action);
      }
      return repo;
    },
  });
}

async function sendAgain(github, { method, path, body }) {
  const headers = { authorization: `Bearer ${github.token}` };
  const response = await fetch(github.url + path, { method, headers, body: JSON.stringify(body) });
  const answer = await response.text();
  if (response.status >= 500) throw new Error(`The stand-in failed at ${method} ${path}: ${answer}`);
}

/** Brings a new stand-in to the journal's state. The process's clock is set back meanwhile. Resolves to the repositories by name. */
export async function replay(github, { token, steps }) {
  const repos = {};
  github.addUser({ login: github.login, token });
  try {
    for (const { at, lastId, request, repository, call, args } of steps) {
      stopClockAt(at);
      github.lastId = lastId;
      if (request) await sendAgain(github, request);
      else if (repository) repos[repository][call](...args);
      else repos[args[0].name] = github.createRepository(...args);
    }
  } finally {
    mock.timers.reset();
  }
  github.clearRequests();
  return repos;
}
