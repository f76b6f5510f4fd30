/** Gives git in a sandbox the user's settings, less those that reach a remote or hold a credential. */
import { existsSync, lstatSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { isSecretKey, maskUrlCredentials } from "../../../src/core/model/settings/keys/masking.ts";
import { type Environment, expandHome } from "../../../system/environment.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import type { Setting } from "../../../system/git/git.ts";
import { readPlain, writePlain } from "../../../system/plain-files.ts";
import { type Boundary, foldersOf, userHome } from "../../sandbox/boundary/boundary.ts";
import { holdsToken } from "../../sandbox/boundary/forge-tokens.ts";
import { installSigner } from "../../sandbox/gate/signer.ts";
import { configText, isInheritable, isOn, type ScopedSetting } from "../repository/configuration.ts";

const OUTSIDE_ONLY = [
  /^(credential|http|url|protocol|submodule\..+|sendemail|imap|github|gitlab|hub)\./,
  /^core\.(sshcommand|askpass|gitproxy|fsmonitor)$/,
  /^lfs\.(.+\.|url$|pushurl$|storage$|standalonetransferagent$)/,
  // The runner signs commits, with these.
  /^(gpg\.(format|(.+\.)?program|ssh\.defaultkeycommand)|tag\.(gpgsign|forcesignannotated))$/,
];

/** The settings that name a file or a folder. */
const PATH_KEYS = [
  "core.excludesfile",
  "core.attributesfile",
  "core.hookspath",
  "commit.template",
  "gpg.ssh.allowedsignersfile",
];

/** The files that a sandbox's git includes: for every repository, for the workspace, and for submodules. */
export function settingsFile(boundary: Boundary, name: "user" | "repository" | "submodules"): string {
  return join(foldersOf(boundary).given, `${name}.gitconfig`);
}

/** Where git looks by itself for the user's ignore rules and attributes. */
function usualFiles(env: Environment): ScopedSetting[] {
  const folder = join(env.XDG_CONFIG_HOME ?? join(userHome(env), ".config"), "git");
  return [
    { scope: "global", key: "core.excludesfile", value: join(folder, "ignore") },
    { scope: "global", key: "core.attributesfile", value: join(folder, "attributes") },
  ].filter(({ value }) => existsSync(value));
}

function linkedHooks(source: string): string[] {
  const folder = join(commonFolder(source), "hooks");
  const hooks = (existsSync(folder) ? readdirSync(folder) : []).map((name) => join(folder, name));
  const targets = hooks
    .filter((hook) => existsSync(hook) && lstatSync(hook).isSymbolicLink())
    .map((hook) => realpathSync(hook));
  // A linked hook may look for its helpers beside its target.
  return [...targets, ...targets.map(dirname)];
}

/** The user's files that git needs in order to behave as it does in `source`. */
export function filesOfSettings(settings: ScopedSetting[], source: string, env: Environment): string[] {
  const all = [...usualFiles(env), ...settings];
  const named = all
    .filter(({ key }) => PATH_KEYS.includes(key))
    .map(({ value }) => resolve(source, expandHome(value)));
  const words = all
    .filter(({ key }) => /^(filter|merge|diff)\..+\./.test(key))
    .map(({ value }) => /^["']?([^"' ]+)/.exec(value)?.[1] ?? "");
  return [...named, ...words.filter((word) => isAbsolute(word)), ...linkedHooks(source)];
}

export function signsCommits(settings: ScopedSetting[]): boolean {
  return isOn(settings.findLast(({ key }) => key === "commit.gpgsign")?.value);
}

function mayEnter({ key, value }: ScopedSetting, { tokens }: Boundary): boolean {
  if (!isInheritable(key) || OUTSIDE_ONLY.some((pattern) => pattern.test(key)) || holdsToken(value, tokens))
    return false;
  // The filter of transcrypt runs inside, and has no other place for its key.
  return key === "transcrypt.password" || (!isSecretKey([key]) && maskUrlCredentials(value) === value);
}

export function writeSettings(file: string, settings: Setting[]): void {
  writePlain(dirname(file), basename(file), settings.map(([key, value]) => configText(key, value)).join(""));
}

/** Safe to repeat, so that a change that the user makes reaches the next turn. */
export function giveSettings(boundary: Boundary, settings: ScopedSetting[], env: Environment): void {
  const allowed = [...usualFiles(env), ...settings].filter((setting) => mayEnter(setting, boundary));
  const of = (...scopes: string[]): Setting[] =>
    allowed
      .filter(({ scope }) => scopes.includes(scope))
      .map(({ key, value }) => [key, PATH_KEYS.includes(key) ? expandHome(value) : value]);
  writeSettings(settingsFile(boundary, "repository"), of("local", "worktree"));
  writeSettings(settingsFile(boundary, "user"), [
    ...of("system", "global"),
    ...(signsCommits(settings) ? installSigner(boundary) : []),
    ["protocol.file.allow", "always"],
    ["include.path", settingsFile(boundary, "submodules")],
  ]);

  // The file in the home is the sandbox's own, so that `git config --global` works there.
  const { home } = foldersOf(boundary);
  const present = String(readPlain(home, ".gitconfig") ?? "");
  const include = configText("include.path", settingsFile(boundary, "user"));
  if (!present.includes(include)) writePlain(home, ".gitconfig", include + present);
}
