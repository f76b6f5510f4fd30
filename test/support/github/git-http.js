import { GIT_PATH, serveGit } from "../git-host/smart-http.js";
import { canWrite, permissionOf } from "./accounts.js";
import { reaches } from "./apps/grants.js";
import { allows } from "./apps/registry.js";
import { noticePushes } from "./model/pushes.js";

/** Decides who may fetch and push. */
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
  const answer = await serveGit(repo.git, action, request, user.login);
  if (isPush) {
    noticePushes(repo, user);
    repo.pusher = undefined;
  }
  return answer;
}
