import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { agentsOnPath, NO_AGENT, sandboxFault } from "../../runner/entry/machine.ts";
import { pullWords } from "../../src/core/model/pull-words.ts";
import { reasonOf } from "../../system/files.ts";
import { configFileIn } from "../config/find.ts";
import { machineSettings } from "../config/machine.ts";
import { installedPath } from "../installation.ts";
import { recogniseForge } from "./forge.ts";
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

function noteOnForge({ repository, forge }: Findings): string | null {
  if (forge?.token || !repository?.remote) return null;
  if (!forge)
    return `No forge that Rondo knows was found at ${repository.remote.host}, so it will only push branches. If there is one, add an scm_config`;
  const { plugin, setup, tokenVariable } = forge;
  return `${tokenVariable} is not set, so Rondo will only push branches. For ${pullWords(plugin).noun}s, export ${setup.tokenKind} and uncomment scm_config`;
}

function notesOn(findings: Findings): string[] {
  const { repository, agents, sandboxFault: fault } = findings;
  return [
    !repository && "This is not a git repository, so add a project to the file yourself",
    agents.length === 0 && NO_AGENT,
    fault && `No sandbox works here, so an agent can read and change all that you can. ${fault}`,
    noteOnForge(findings),
  ].filter((text) => typeof text === "string");
}

/** Where Rondo is one of the repository's dependencies, a relative path holds for the whole team. */
function schemaFrom(folder: string): string {
  const schema = installedPath("schema/rondo.json");
  const near = relative(folder, schema);
  return near.startsWith("node_modules/") ? `./${near}` : pathToFileURL(schema).href;
}

export async function writeFirstConfig(path: string): Promise<Written> {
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
      agents: agentsOnPath(process.env, machineSettings().agent),
      forge: await recogniseForge(repository?.remote ?? null),
      sandboxFault: await sandboxFault(),
      schema: schemaFrom(dirname(file)),
    };
    writeFileSync(file, firstConfig(findings), { flag: "wx" });
    return {
      file,
      project: repository?.name ?? null,
      agents: findings.agents,
      inherited: inherited.flatMap((each) => (Object.keys(each.settings).length > 0 ? each.file : [])),
      notes: [...notesOn(findings), ...inherited.flatMap(({ notes }) => notes)],
    };
  } catch (error) {
    throw new Error(`Cannot write ${file}: ${reasonOf(error)}. Nothing was changed`, { cause: error });
  }
}
