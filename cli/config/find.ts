import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const NAMES = ["rondo.yaml", "rondo.yml", "ennio.yaml", "ennio.yml"];

export function configFileIn(folder: string): string | null {
  const paths = NAMES.map((name) => join(folder, name));
  return paths.find((path) => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? null;
}

/** The nearest configuration file, from this folder upward. */
export function findConfigFile(from: string = process.cwd()): string | null {
  const folder = resolve(from);
  return configFileIn(folder) ?? (dirname(folder) === folder ? null : findConfigFile(dirname(folder)));
}

/** Returns the absolute path of the given file, of the configuration in the given folder, or of the nearest one. */
export function requireConfigFile(given: string | undefined): string {
  const isFolder = given !== undefined && existsSync(given) && statSync(given).isDirectory();
  const found = (isFolder && configFileIn(given)) || (given ?? findConfigFile());
  if (found !== null) return resolve(found);
  throw new Error(`There is no rondo.yaml in ${process.cwd()} or above it. Write one with \`rondo init\``);
}
