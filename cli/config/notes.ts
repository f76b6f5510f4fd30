import type { KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { isEnnioDaemon } from "../../src/core/model/settings/services/ssh.ts";
import type { ConfigProblem } from "./source.ts";
import { valueAt } from "./tree.ts";

/** Ennio's settings that have no effect in Rondo, each with the reason. */
const WITHOUT_EFFECT: Record<string, string> = {
  terminal_port: "terminals use the server's one port",
  direct_terminal_port: "terminals use the server's one port",
  ready_threshold: "agents report their own activity",
  database_url: "the database is in the folder of `rondo start --data`",
};

/** Returns a note for each setting that has no effect. These do not keep the file from loading. */
export function notesOn(root: unknown): ConfigProblem[] {
  const noteIfSet = (path: KeyPath, message: string): ConfigProblem[] =>
    (valueAt(root, path) ?? null) === null ? [] : [{ path, message }];
  const listed = valueAt(root, ["projects"]);
  const projects = Array.isArray(listed) ? listed.map((_, index) => ["projects", index]) : [];

  const agent = valueAt(root, ["agent", "default"]) ?? valueAt(root, ["agent"]);
  const isOverridden = typeof agent === "string" && agent !== valueAt(root, ["defaults", "agent"]);
  const daemons = projects
    .map((project) => [...project, "ssh_config", "node_config", "ennio_binary_path"])
    .filter((path) => isEnnioDaemon(valueAt(root, path)));

  return [
    ...daemons.map((path) => ({
      path,
      message: "It has no effect: Rondo is uploaded in place of ennio-node",
    })),
    ...Object.entries(WITHOUT_EFFECT).flatMap(([key, why]) => noteIfSet([key], `It has no effect: ${why}`)),
    ...(isOverridden ? noteIfSet(["defaults", "agent"], `It has no effect: agent.default is ${agent}`) : []),
    ...projects.flatMap((project) => [
      ...noteIfSet(
        [...project, "repository_path"],
        "It has no effect in a project. Set `path` to use a checkout",
      ),
      ...noteIfSet([...project, "issues_path"], "It has no effect in a project. Set it at the top level"),
    ]),
  ];
}
