import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { canWrite, permissionOf } from "./accounts.js";
import { reaches } from "./apps/grants.js";
import { allows } from "./apps/registry.js";
import { GIT_ENVIRONMENT } from "./bare-repository.js";
import { noticePushes } from "./model/pushes.js";

export const GIT_PATH = /^\/([^/]+\/[^/]+?)(?:\.git)?(\/info\/refs|\/git-(?:upload|receive)-pack)$/;

/** Git's smart HTTP protocol, served by `git http-backend`. */
export async function answerGit(site, request, { user, grant }) {
  const [, fullName, action] = request.url.pathname.match(GIT_PATH);
  if (!user) {
    const headers = { "www-authenticate": 'Basic realm="GitHub"' };
    return { status: 401, headers, body: "Invalid username or token.\n" };
  }
  const repo = site.repositories.get(fullName.toLowerCase());
  const isVisible = repo && permissionOf(repo, user) !== "none" && (!grant || reaches(grant, repo));
  if (!isVisible) return { status: 404, body: "Repository not found.\n" };
  const isPush = request.url.href.endsWith("git-receive-pack");
  const isGranted =
    !grant ||
    (!grant.installation.suspendedAt && allows(grant.permissions, "contents", isPush ? "write" : "read"));
  if (!isGranted || (isPush && !canWrite(repo, user))) {
    return { status: 403, body: `Permission to ${repo.fullName}.git denied to ${user.login}.\n` };
  }

  if (isPush) repo.pusher = user;
  const output = await runBackend(repo, action, request, user);
  if (isPush) {
    noticePushes(repo, user);
    repo.pusher = undefined;
  }
  return readCgiOutput(output);
}

async function runBackend(repo, action, { method, url, headers, bytes }, user) {
  const env = {
    ...GIT_ENVIRONMENT,
    GIT_HTTP_EXPORT_ALL: "1",
    GIT_PROTOCOL: headers["git-protocol"],
    PATH_TRANSLATED: repo.git.path + action,
    REQUEST_METHOD: method,
    QUERY_STRING: url.search.slice(1),
    CONTENT_TYPE: headers["content-type"],
    CONTENT_LENGTH: String(bytes.length),
    HTTP_CONTENT_ENCODING: headers["content-encoding"],
    REMOTE_USER: user.login,
  };
  const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
  // The backend may answer without reading its input.
  backend.stdin.on("error", (error) => error.code === "EPIPE" || backend.stdout.destroy(error));
  backend.stdin.end(bytes);
  const [output] = await Promise.all([buffer(backend.stdout), once(backend, "close")]);
  return output;
}

function readCgiOutput(output) {
  const end = output.indexOf("\r\n\r\n");
  const fields = output.subarray(0, end).toString().split("\r\n");
  const { Status = "200", ...headers } = Object.fromEntries(fields.map((field) => field.split(": ")));
  return { status: Number.parseInt(Status, 10), headers, body: output.subarray(end + 4) };
}
