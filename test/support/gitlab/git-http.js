import { GIT_PATH, serveGit } from "../git-host/smart-http.js";
import { hasRole } from "./accounts.js";
import { runJobs } from "./model/background.js";
import { findProject } from "./model/project.js";
import { noticePushes } from "./model/pushes.js";

const SCOPES = { fetch: ["api", "read_repository", "write_repository"], push: ["api", "write_repository"] };

/** Decides who may fetch and push. The token is the password, and the user name may be anything but empty. */
export async function answerGit(site, request, entry) {
  const [, path, action] = request.url.pathname.match(GIT_PATH);
  const isPush = `${action}${request.url.search}`.endsWith("git-receive-pack");
  const [login, password] = basicCredentials(request.headers.authorization);
  const user = login && site.accounts.withToken(password);
  Object.assign(entry, { login, user: user?.username });
  if (!user || !SCOPES[isPush ? "push" : "fetch"].some((scope) => user.scopes.includes(scope))) {
    const headers = { "www-authenticate": 'Basic realm="GitLab"' };
    return { status: 401, headers, body: "HTTP Basic: Access denied." };
  }

  const project = findProject(site, path);
  if (!project || (project.settings.visibility === "private" && !hasRole(project, user, "reporter")))
    return { status: 404, body: "The project you were looking for could not be found." };
  if (isPush && !hasRole(project, user, "developer"))
    return { status: 403, body: "You are not allowed to push code to this project." };

  const answer = await serveGit(project.git, action, request, user.username);
  if (isPush && !site.stopping.aborted) {
    noticePushes(project, user);
    runJobs(project);
  }
  return answer;
}

function basicCredentials(authorization = "") {
  const [, encoded = ""] = authorization.match(/^basic (.+)/i) ?? [];
  return Buffer.from(encoded, "base64").toString().split(":");
}
