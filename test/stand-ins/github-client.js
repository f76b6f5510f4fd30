import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { startGitHub } from "../support/github/index.js";

/** One stand-in for a test file. Every answer is checked against GitHub's published schemas. */
export function sharedGitHub() {
  const context = { call, graphql, newRepository };
  beforeAll(async () => {
    context.github = await startGitHub({ checkAnswers: true });
  });
  afterEach(() => expect(context.github.violations.splice(0)).toEqual([]));
  afterAll(() => context.github.stop());

  async function call(route, body, { as = "operator", headers } = {}) {
    const [method, path] = route.split(" ");
    const response = await fetch(context.github.apiUrl + path, {
      method,
      headers: { authorization: `Bearer ${context.github.tokenOf(as)}`, ...headers },
      body: body && JSON.stringify(body),
      redirect: "manual",
    });
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      body: await response[isJson ? "json" : "text"](),
    };
  }

  async function graphql(query, variables) {
    return (await call("POST /graphql", { query, variables })).body;
  }

  /** `api` takes paths under the repository's. */
  function newRepository(options) {
    const repo = context.github.createRepository({ files: { "a.txt": "one\ntwo\nthree\n" }, ...options });
    return { repo, api: (route, ...rest) => call(route.replace(" ", ` /repos/${repo.fullName}`), ...rest) };
  }

  return context;
}

export async function git(cwd, ...args) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1", GIT_TERMINAL_PROMPT: "0" };
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  return (await promisify(execFile)("git", [...identity, ...args], { cwd, env })).stdout.trim();
}
