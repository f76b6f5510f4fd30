import { found, Refusal } from "../refusal.js";
import { branchShape, commitShape, projectShape } from "../shapes/projects.js";
import { PAGING, paged } from "./lists.js";
import { listOf } from "./parameters.js";

export const repositoryRoutes = {
  "GET ~": {
    takes: "license with_custom_attributes",
    answer: ({ project, user }) => ({ body: projectShape(project, user) }),
  },

  "GET ~/repository/branches": {
    takes: PAGING,
    answer: (call) =>
      paged(call, [...call.project.branches.keys()], (name) => branchShape(call.project, name, call.user)),
  },

  "GET ~/repository/branches/:name": {
    answer({ project, path, user }) {
      found(project.branches.has(path.name), "Branch");
      return { body: branchShape(project, path.name, user) };
    },
  },

  "GET ~/repository/commits/:ref": {
    takes: "stats",
    answer: ({ project, path }) => ({
      body: commitShape(project, found(project.git.resolve(path.ref), "Commit")),
    }),
  },

  "GET ~/repository/files/:file/raw": {
    takes: "ref",
    answer({ project, path, params }) {
      const { status, stdout } = project.git.attempt([
        "cat-file",
        "blob",
        `${params.ref ?? "HEAD"}:${path.file}`,
      ]);
      found(status === 0, "File");
      return { headers: { "content-type": "text/plain" }, body: stdout };
    },
  },

  "GET ~/uploads/:secret/:name": {
    answer: ({ project, path }) => ({
      headers: { "content-type": "application/octet-stream" },
      body: found(project.uploads?.get(`/uploads/${path.secret}/${path.name}`), "Upload"),
    }),
  },

  "GET ~/repository/merge_base": {
    takes: "refs!",
    answer({ project, params }) {
      const refs = listOf(params.refs);
      if (refs.length < 2) throw new Refusal(400, "Provide at least 2 refs");
      const shas = refs.map((ref) => project.git.resolve(ref));
      const unknown = refs.filter((_, index) => !shas[index]);
      if (unknown.length > 0) throw new Refusal(400, `Could not find ref: ${unknown.join(", ")}`);
      return { body: commitShape(project, found(project.git.mergeBase(...shas), "Merge Base")) };
    },
  },
};
