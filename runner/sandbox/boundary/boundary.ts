/** Decides what a sandbox may see. The result is plain data, so every process that works for the session shares it. */

import {
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import type { Grants } from "../../../src/core/model/settings/policies/sandbox.ts";
import { type Environment, expandHome } from "../../../system/environment.ts";
import { holdsToken } from "./forge-tokens.ts";
import { toolchainFiles } from "./toolchains.ts";
import {
  EMPTY_VIEW,
  isSandboxOwn,
  isWithin,
  type Mount,
  type Reach,
  realOf,
  type View,
  widen,
} from "./view.ts";

/** What a job's sandbox is to be like, before the machine has been looked at. */
export interface Confinement {
  grants: Grants;
  /** The runner insists on a sandbox, so the server's settings cannot widen it. */
  isInsisted: boolean;
  /** Rondo's own files and folders. No setting opens them. */
  secret: string[];
  /** Digests of the forge's credentials. */
  tokens: string[];
  /** The project's own value for PATH, whose folders are toolchains too. */
  searchPath?: string;
  /** The packages that the project's sessions have downloaded. */
  cache: string | null;
}

export interface Boundary extends Confinement {
  workspace: string;
  /** Holds the sandbox's home, its temporary files, and what the runner gives it to read. */
  folder: string;
  /** The user's home and checkout. They are hidden, but for toolchains and what the settings open. */
  personal: string[];
  view: View;
}

export interface Site {
  workspace: string;
  folder: string;
  checkout: string | null;
  /** What the repository needs of the user's, such as a global ignore file. */
  needed: string[];
  /** Files that the project links into the workspace. */
  linked: string[];
  /** Folders of the runner's that the sandbox works with. */
  own: Mount[];
}

const MAX_SEARCHED_BYTES = 256 * 1024;

export function foldersOf({
  folder,
}: Pick<Boundary, "folder">): Record<"home" | "temporary" | "given", string> {
  return { home: join(folder, "home"), temporary: join(folder, "tmp"), given: join(folder, "given") };
}

export function userHome(env: Environment): string {
  return env.HOME ?? homedir();
}

/** Git's settings may hold a credential. A runner that is root could also read what the system keeps from other users. */
function systemSecrets(): string[] {
  const folders = process.getuid?.() === 0 ? ["/etc", "/etc/ssh", "/etc/ssl"].filter(existsSync) : [];
  const isPrivate = (path: string): boolean => {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    return stats !== undefined && stats.size > 0 && (stats.mode & constants.S_IROTH) === 0;
  };
  return [
    "/etc/gitconfig",
    ...folders.flatMap((folder) =>
      readdirSync(folder)
        .map((name) => join(folder, name))
        .filter(isPrivate),
    ),
  ];
}

function requireHarmless(setting: string, path: string, confinement: Confinement): void {
  const { tokens } = confinement;
  if (!isAbsolute(path)) throw new Error(`${setting} names ${path}. Give a path that begins with / or ~`);
  const real = realOf(path);
  if (isSecret(confinement, path))
    throw new Error(`${setting} names ${path}, which is among Rondo's own data. No sandbox may have that`);
  if (isSandboxOwn(real))
    throw new Error(
      `${setting} names ${path}, and a sandbox has one of its own. Name the file or folder that it needs`,
    );
  const stats = statSync(real, { throwIfNoEntry: false });
  if (stats?.isFile() && stats.size <= MAX_SEARCHED_BYTES && holdsToken(readFileSync(real, "utf8"), tokens))
    throw new Error(
      `${setting} names ${path}, which holds a token for the forge. Give the sandbox a copy without it`,
    );
}

/** Whoever can write these decides what the runner runs outside the sandbox. */
function requireNoControl(
  path: string,
  secret: string[],
  site: Pick<Site, "checkout">,
  env: Environment,
): void {
  const home = realOf(userHome(env));
  const settings = [".gitconfig", ".config/git", ".ssh", ".gnupg", ".claude", ".codex", ".config/opencode"];
  const whole = [
    ...settings.map((name) => join(home, name)),
    ...(site.checkout ? [join(site.checkout, ".git")] : []),
  ].map(realOf);
  const programs = (env.PATH ?? "").split(":").filter((folder) => isAbsolute(folder));
  const real = realOf(path);
  const control =
    [home, ...whole, ...secret, ...programs.map(realOf), "/etc"].find((each) => isWithin(each, real)) ??
    whole.find((each) => isWithin(real, each));
  if (control)
    throw new Error(
      `sandbox.write names ${path}. With ${control}, the sandbox could choose what runs outside of it. Name a narrower folder`,
    );
}

/** The grants, with the paths as they are on this machine. Throws where a setting would undo the sandbox. */
export function checkedGrants(
  confinement: Confinement,
  site: Pick<Site, "checkout" | "linked">,
  env: Environment,
): Grants {
  const { grants } = confinement;
  const secret = confinement.secret.map(realOf);
  const [read, write] = [grants.read.map(expandHome), grants.write.map(expandHome)];
  for (const [setting, paths] of Object.entries({
    "sandbox.read": read,
    "sandbox.write": write,
    symlinks: site.linked,
  }))
    for (const path of paths) requireHarmless(setting, path, { ...confinement, secret });
  for (const path of write) requireNoControl(path, secret, site, env);
  return { ...grants, read, write };
}

/** Also makes the sandbox's own folders, and those that the settings let it write. */
export function drawBoundary(confinement: Confinement, site: Site, env: Environment): Boundary {
  const { workspace, folder, checkout, needed, linked } = site;
  const resolved = {
    ...confinement,
    secret: confinement.secret.map(realOf),
    grants: checkedGrants(confinement, site, env),
  };
  const {
    secret,
    grants: { read, write },
  } = resolved;

  const { home, temporary, given } = foldersOf(site);
  const mounts = (reach: Reach, paths: string[]): Mount[] => paths.map((path) => ({ path, reach }));
  const own = [
    ...mounts("write", [home, temporary, ...(confinement.cache ? [confinement.cache] : [])]),
    ...mounts("read", [given]),
    ...site.own,
  ];
  for (const { path } of own) mkdirSync(path, { recursive: true, mode: 0o700 });
  for (const path of write) if (!existsSync(path)) mkdirSync(path, { recursive: true });
  writeFileSync(join(given, "empty"), "");

  const personal = [userHome(env), ...(checkout ? [checkout] : [])]
    .map(realOf)
    .filter((path) => path !== "/");
  const implied = [
    ...toolchainFiles({ ...env, PATH: [confinement.searchPath, env.PATH].join(":") }, userHome(env), [
      ...personal,
      ...secret,
    ]),
    ...needed,
  ];
  const view = widen(EMPTY_VIEW, [
    ...mounts(
      "read",
      implied.filter((path) => !isSecret(resolved, path) && !isSandboxOwn(realOf(path))),
    ),
    ...mounts("hidden", personal),
    ...mounts("read", [...read, ...linked, process.execPath]),
    ...mounts("write", write),
    ...mounts("hidden", [...secret, ...systemSecrets()]),
    ...own,
  ]);
  return { ...resolved, workspace, folder, personal, view };
}

export function isSecret({ secret }: Confinement, path: string): boolean {
  const real = realOf(path);
  return secret.some((folder) => isWithin(real, folder));
}
