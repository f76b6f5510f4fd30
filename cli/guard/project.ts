import { existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { type GuardSettings, guardSettingsSchema } from "../../src/core/model/settings/policies/guard.ts";
import { absolutePath, isLocalRepository } from "../config/paths.ts";
import { parseSource } from "../config/source.ts";
import { expandVariables } from "../config/variables.ts";
import { holds, type LocalRepository, originOf } from "../git/locate.ts";

/** The keys of a project that matter here. Nothing else of the file is checked. */
type WrittenProject = { path?: unknown; repo?: unknown; guard?: unknown } | null;

/** The project whose `path` or `repo` is this repository, or else the only one of a file that lies in it. */
async function indexOfProject(
  projects: WrittenProject[],
  folder: string,
  repository: LocalRepository,
): Promise<number> {
  const { root, main } = repository;
  const origin = await originOf(repository);
  const isHere = (address: unknown): boolean => {
    if (typeof address !== "string") return false;
    const place = isLocalRepository(address) ? absolutePath(address, folder) : address;
    if (origin && repositoryKey(place) === repositoryKey(origin)) return true;
    return existsSync(place) && [root, main].includes(realpathSync(place));
  };
  const index = projects.findIndex((project) => isHere(project?.path) || isHere(project?.repo));
  return index === -1 && projects.length === 1 && holds(root, folder) ? 0 : index;
}

/** The `guard` of this repository's project in the text of a `rondo.yaml`. It throws if that part is wrong. */
export async function projectGuard(
  text: string,
  file: string,
  repository: LocalRepository,
): Promise<GuardSettings | null> {
  const source = parseSource(text, file);
  const { value, problems } = expandVariables(source.value, process.env);
  const { projects } = value as { projects?: unknown };
  if (!Array.isArray(projects)) return null;
  const index = await indexOfProject(projects, dirname(file), repository);
  if (index === -1) return null;

  const place = ["projects", index, "guard"];
  const parsed = guardSettingsSchema.safeParse(projects[index]?.guard ?? {});
  const [problem] = [
    ...problems.filter(({ path }) => place.every((key, depth) => path[depth] === key)),
    ...(parsed.error?.issues ?? []).map(({ path, message }) => ({ path: [...place, ...path], message })),
  ];
  if (problem) throw new Error(source.describe(problem));
  return parsed.data ?? null;
}
