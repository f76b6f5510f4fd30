import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { agentsOnPath, NO_AGENT } from "../../runner/entry/machine.ts";
import { reasonOf } from "../../system/files.ts";
import { configFileIn } from "../config/find.ts";
import { machineSettings } from "../config/machine.ts";
import { CLASSIC_TOKEN, FINE_GRAINED_PROBLEM, isFineGrained } from "../github-token.ts";
import { installedPath } from "../installation.ts";
import { findInheritances } from "./inherit.ts";
import { findRepository } from "./repository.ts";
import { type Findings, firstConfig } from "./template.ts";

export interface Written {
  file: string;
  project: string | null;
  agents: string[];
  /** The files of other tools whose settings were carried over. */
  inherited: string[];
  /** What is left for the user to do. */
  notes: string[];
}

function notesOn({ repository, agents, tokenVariable }: Findings, env: NodeJS.ProcessEnv): string[] {
  return [
    !repository && "This is not a git repository, so add a project to the file yourself",
    agents.length === 0 && NO_AGENT,
    repository?.github &&
      !tokenVariable &&
      `GITHUB_TOKEN is not set, so Rondo will only push branches. For pull requests, export ${CLASSIC_TOKEN} and uncomment scm_config`,
    repository?.github &&
      tokenVariable &&
      isFineGrained(env[tokenVariable]) &&
      `The token in ${tokenVariable} ${FINE_GRAINED_PROBLEM}`,
  ].filter((text) => typeof text === "string");
}

/** Where Rondo is one of the repository's dependencies, a relative path holds for the whole team. */
function schemaFrom(folder: string): string {
  const schema = installedPath("schema/rondo.json");
  const near = relative(folder, schema);
  return near.startsWith("node_modules/") ? `./${near}` : pathToFileURL(schema).href;
}

export async function writeFirstConfig(path: string, env: NodeJS.ProcessEnv): Promise<Written> {
  const namesFile = /\.ya?ml$/i.test(path);
  // A new rondo.yaml would hide an ennio.yaml beside it, so that counts as the file too.
  const file = resolve(namesFile ? path : (configFileIn(path) ?? join(path, "rondo.yaml")));

  try {
    mkdirSync(dirname(file), { recursive: true });
    const repository = await findRepository(dirname(file));
    const inherited = findInheritances(repository?.path ?? dirname(file));
    const findings = {
      repository,
      inherited,
      agents: agentsOnPath(env, machineSettings().agent),
      tokenVariable: ["GITHUB_TOKEN", "GH_TOKEN"].find((name) => env[name]),
      schema: schemaFrom(dirname(file)),
    };
    writeFileSync(file, firstConfig(findings), { flag: "wx" });
    return {
      file,
      project: repository?.name ?? null,
      agents: findings.agents,
      inherited: inherited.flatMap((each) => (Object.keys(each.settings).length > 0 ? each.file : [])),
      notes: [...notesOn(findings, env), ...inherited.flatMap(({ notes }) => notes)],
    };
  } catch (error) {
    throw new Error(`Cannot write ${file}: ${reasonOf(error)}. Nothing was changed`, { cause: error });
  }
}
