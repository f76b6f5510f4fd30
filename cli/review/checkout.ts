import { existsSync, realpathSync } from "node:fs";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { type Config, configSchema, type ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { findConfigFile } from "../config/find.ts";
import { loadConfig } from "../config/load.ts";
import { holds, type LocalRepository, locateRepository, originOf } from "../git/locate.ts";
import { UsageError } from "../usage.ts";

/** The git checkout that the command runs in. */
export interface Checkout extends LocalRepository {
  origin: string | null;
  repository: string;
  config: Config;
  /** The one whose `path` holds the working directory. */
  project: ProjectConfig | undefined;
}

/** Returns the project whose folder holds the path. If projects are nested, it is the innermost one. */
function projectAt(config: Config, path: string): ProjectConfig | undefined {
  const located = config.projects.flatMap((project) =>
    project.path && !project.ssh_config && existsSync(project.path)
      ? { project, folder: realpathSync(project.path) }
      : [],
  );
  return located
    .filter(({ folder }) => holds(folder, path))
    .sort((a, b) => b.folder.length - a.folder.length)[0]?.project;
}

/** A review needs few of the file's secrets, so a variable that is not set matters only where it is used. */
function configFrom(given: string | undefined): Config {
  const file = given ?? findConfigFile();
  return file === null ? configSchema.parse({}) : loadConfig(file, process.env, { allowsUnset: true }).config;
}

/** Returns the git checkout that holds the working directory, or null if there is none. */
export async function findCheckout(configFile?: string): Promise<Checkout | null> {
  const local = await locateRepository();
  if (!local) return null;
  const { root, main } = local;
  const origin = await originOf(local);
  const config = configFrom(configFile);
  const project = projectAt(config, realpathSync(process.cwd())) ?? projectAt(config, main);
  // A project's folder may hold other repositories, which have histories of their own.
  const isProjects =
    project?.path && [root, main].some((top) => holds(top, realpathSync(project.path ?? "")));
  const repository = repositoryKey(isProjects ? project.repo : (origin ?? main));
  return { ...local, origin, repository, config, project };
}

export async function requireCheckout(configFile?: string): Promise<Checkout> {
  const checkout = await findCheckout(configFile);
  if (!checkout) throw new UsageError(`${process.cwd()} is not in a git checkout`);
  return checkout;
}

/** Returns the current branch. A CI job has none checked out, so there the name comes from the environment. */
export async function branchOf({ git }: Checkout): Promise<string> {
  const ref = await git.ask(["symbolic-ref", "--quiet", "HEAD"]);
  return ref?.replace("refs/heads/", "") ?? (process.env.GITHUB_HEAD_REF || "HEAD");
}
