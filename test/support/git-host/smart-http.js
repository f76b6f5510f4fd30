import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { GIT_ENVIRONMENT } from "./bare-repository.js";

/** Captures the repository's full name, and then what git asks of it. */
export const GIT_PATH = /^\/([^/]+\/.+?)(?:\.git)?(\/info\/refs|\/git-(?:upload|receive)-pack)$/;

/** Git's smart HTTP protocol, served by `git http-backend`. The caller has checked that `login` may do this. */
export async function serveGit(git, action, { method, url, headers, bytes }, login) {
  const env = {
    ...GIT_ENVIRONMENT,
    GIT_HTTP_EXPORT_ALL: "1",
    GIT_PROTOCOL: headers["git-protocol"],
    PATH_TRANSLATED: git.path + action,
    REQUEST_METHOD: method,
    QUERY_STRING: url.search.slice(1),
    CONTENT_TYPE: headers["content-type"],
    CONTENT_LENGTH: String(bytes.length),
    HTTP_CONTENT_ENCODING: headers["content-encoding"],
    REMOTE_USER: login,
  };
  const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
  // The backend may answer without reading its input.
  backend.stdin.on("error", (error) => error.code === "EPIPE" || backend.stdout.destroy(error));
  backend.stdin.end(bytes);
  const [output] = await Promise.all([buffer(backend.stdout), once(backend, "close")]);
  return readCgiOutput(output);
}

function readCgiOutput(output) {
  const end = output.indexOf("\r\n\r\n");
  const fields = output.subarray(0, end).toString().split("\r\n");
  const { Status = "200", ...headers } = Object.fromEntries(fields.map((field) => field.split(": ")));
  return { status: Number.parseInt(Status, 10), headers, body: output.subarray(end + 4) };
}

/** The texts in an `Authorization` header that may be a token. */
export function offeredTokens(authorization = "") {
  const [scheme, value = ""] = authorization.split(" ");
  if (/^basic$/i.test(scheme)) return Buffer.from(value, "base64").toString().split(":");
  return /^(bearer|token)$/i.test(scheme) ? [value] : [];
}
