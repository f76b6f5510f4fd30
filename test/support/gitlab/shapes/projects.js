import { LEVELS, mayUpdateBranch } from "../accounts.js";
import { webUrl } from "../model/records.js";

export function projectShape(project, user) {
  const groups = project.path.split("/");
  const name = groups.pop();
  const access = (role = "none") =>
    LEVELS[role] ? { access_level: LEVELS[role], notification_level: 3 } : null;
  // The settings of a paid tier are absent elsewhere, and not false.
  const paid = project.tier === "premium" && { merge_pipelines_enabled: false, merge_trains_enabled: false };
  return {
    id: project.id,
    name,
    path: name,
    path_with_namespace: project.path,
    name_with_namespace: [...groups, name].join(" / "),
    namespace: {
      id: 9,
      name: groups.at(-1),
      path: groups.at(-1),
      kind: "group",
      full_path: groups.join("/"),
    },
    default_branch: project.defaultBranch,
    web_url: webUrl(project),
    http_url_to_repo: `${webUrl(project)}.git`,
    archived: false,
    empty_repo: false,
    issues_enabled: true,
    merge_requests_enabled: true,
    jobs_enabled: true,
    issues_access_level: "enabled",
    merge_requests_access_level: "enabled",
    builds_access_level: "enabled",
    autoclose_referenced_issues: true,
    ...paid,
    ...project.settings,
    permissions: { project_access: access(project.members.get(user)), group_access: access(user.role) },
  };
}

export function commitShape(project, sha) {
  const { parents, author, message } = project.git.readCommit(sha);
  return {
    id: sha,
    short_id: sha.slice(0, 8),
    parent_ids: parents,
    title: message.split("\n")[0],
    message,
    author_name: author.name,
    author_email: author.email,
    authored_date: author.date,
    committed_date: author.date,
    created_at: author.date,
    web_url: webUrl(project, `commit/${sha}`),
  };
}

export function branchShape(project, name, user) {
  const rule = project.protections.get(name);
  return {
    name,
    commit: commitShape(project, project.branches.get(name)),
    merged: false,
    protected: rule !== undefined,
    developers_can_push: rule?.push === "developer",
    developers_can_merge: rule?.merge === "developer",
    can_push: mayUpdateBranch(project, user, name, "push"),
    default: name === project.defaultBranch,
    web_url: webUrl(project, `tree/${name}`),
  };
}
