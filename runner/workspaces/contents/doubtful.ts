import { readChunks } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { fileAt } from "../../../system/git/names.ts";
import { withPlainFile } from "../../../system/plain-files.ts";
import type { FilePlace, Workspace } from "../workspace.ts";
import { statsOf } from "./files.ts";
import { findDecrypted } from "./git-crypt.ts";
import { MAX_FILE_BYTES, toolOutput } from "./tool-output.ts";
import { pathsOf } from "./trees.ts";

const SNIFFED_BYTES = 4096;

const SECRET_NAMES = [
  /^(\.env([._-].+|~)?|.+\.env|\.dev\.vars)$/,
  /^id_(rsa|dsa|ecdsa|ed25519)(_sk)?$/,
  /\.(p12|pfx|jks|keystore|kdbx|ppk|tfstate|tfstate\.backup)$/,
  /^([._]netrc|\.git-credentials|\.pgpass|\.pypirc|\.htpasswd|\.vault-token|master\.key|credentials)$/,
  /^\.?(secrets?|credentials|client_secret.*|service[-_]account.*)\.(json|ya?ml|toml)$/,
];
const SAMPLE_NAME =
  /(^|[._-])(example|sample|template|tpl|dist|defaults|schema|enc|age|gpg)([._-]|$)|\.(ts|js|md)$/;
const SECRET_CONTENT = [
  /^-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----\s*$/m,
  /^AGE-SECRET-KEY-1|^\s*client-key-data: |"auths":\s*\{[^$]*"auth":/m,
  /^export \w*(KEY|TOKEN|SECRET|PASSWORD)\w*=["']?[^$\s"'`]/m,
  /"private_key":\s*"-----BEGIN/,
  /^\S*_(authToken|password|auth)=[^$\s]/m,
];

export const SOURCE =
  /\.([cm]?[jt]sx?|py|go|rs|rb|java|kt|swift|c|cc|cpp|h|hpp|cs|php|sh|bash|sql|s?css|vue|svelte|lua|ex)$/;

export const ENCRYPTING_FILTER = /crypt|sops|secret|vault|seal|(^|[^a-z])age/i;

const REASONS = {
  secret: "may hold a secret",
  dependencies: "installed dependencies",
  output: "build output",
  service: "a service writes there",
  large: `larger than ${MAX_FILE_BYTES / 2 ** 20} MB`,
  ignored: "ignored by the repository",
  unencrypted: "must be encrypted, and the filter for that is not set up on this machine",
  clear: "must be encrypted, and was committed in clear",
  decrypted: "is encrypted in the repository, and here no attribute says so",
};

export interface Doubt {
  kind: keyof typeof REASONS;
  /** The file, or the folder for whose sake it is doubted. */
  subject: string;
}

export interface CandidateFile {
  path: string;
  /** The repository does not have it yet. */
  isNew: boolean;
  /** Without it, the size on disk. */
  bytes?: number;
}

export function describeDoubt({ kind, subject }: Doubt): string {
  return `${subject} (${REASONS[kind]})`;
}

function beginningOf(root: string, path: string): string {
  const read = (file: Buffer): string | undefined => {
    const [beginning] = readChunks(file, Buffer.alloc(SNIFFED_BYTES));
    return beginning?.toString("latin1");
  };
  return withPlainFile(root, path, read) ?? "";
}

/** By its name, a file or folder that a tool writes. */
export function generated(root: string, path: string): Doubt | null {
  return toolOutput(path, (file) => Boolean(statsOf(fileAt(root, file))));
}

/** The file or folder that a service writes, and that holds the path. */
export function serviceFileAround(
  { serviceFiles = [] }: FilePlace["record"],
  path: string,
): string | undefined {
  return serviceFiles.find((own) => path === own || (own.endsWith("/") && path.startsWith(own)));
}

function isSecret(root: string, path: string): boolean {
  const name = path.split("/").at(-1) ?? "";
  if (SECRET_NAMES.some((pattern) => pattern.test(name)) && !SAMPLE_NAME.test(name)) return true;
  const text = beginningOf(root, path);
  return SECRET_CONTENT.some((pattern) => pattern.test(text));
}

/** Asks git about files. With "./" before it, no name is taken for a pattern, and git's answer has that prefix too. */
function askAbout(git: Git, args: string[], paths: string[]): Promise<string[]> {
  const names = paths.map((path) => `./${path}`);
  return git.select(args, names);
}

/** The value that the repository's attributes give `name`, for each of the paths that has one. */
export async function attributesOf(git: Git, name: string, paths: string[]): Promise<Map<string, string>> {
  const answers = await askAbout(git, ["check-attr", name], paths);
  const values = new Map<string, string>();
  for (let index = 0; index < answers.length; index += 3) {
    const [path = "", , value = ""] = answers.slice(index, index + 3);
    if (!["unspecified", "unset", "set"].includes(value)) values.set(path.slice(2), value);
  }
  return values;
}

/** Those of the filters that encrypt, by their names, and that the repository has no program for. */
export async function missingFilters(git: Git, filters: Iterable<string>): Promise<Set<string>> {
  const missing = new Set<string>();
  for (const filter of new Set(filters)) {
    if (!ENCRYPTING_FILTER.test(filter)) continue;
    const settings = [`filter.${filter}.clean`, `filter.${filter}.process`];
    if (!(await Promise.all(settings.map((key) => git.ask(["config", key])))).some(Boolean))
      missing.add(filter);
  }
  return missing;
}

/** A repository that keeps its `dist` or `vendor` in git goes on doing so. */
async function trackedFolders({ git }: FilePlace, commit: string, doubts: Doubt[]): Promise<Set<string>> {
  const folders = [...new Set(doubts.map(({ subject }) => subject))].filter((path) =>
    /^[^\n]+\/$/.test(path),
  );
  if (folders.length === 0) return new Set();
  const input = folders.map((folder) => `${commit}:${folder}`);
  const types = await git.lines(["cat-file", "--batch-check=%(objecttype)"], input);
  return new Set(folders.filter((_, index) => types[index] === "tree"));
}

/** The doubt about each candidate that has one, by path. `commit` shows what the repository keeps already. */
export async function findDoubts(
  workspace: FilePlace,
  candidates: CandidateFile[],
  commit: string,
): Promise<Map<string, Doubt>> {
  const { path: root, record } = workspace;
  const doubts = new Map<string, Doubt>();
  for (const { path, isNew } of candidates) {
    const doubt = isNew && generated(root, path);
    if (doubt) doubts.set(path, doubt);
  }
  const tracked = await trackedFolders(workspace, commit, [...doubts.values()]);
  for (const [path, { subject }] of doubts) if (tracked.has(subject)) doubts.delete(path);

  const rest = candidates.filter(({ path }) => !doubts.has(path));
  const filters = await attributesOf(workspace.git, "filter", pathsOf(rest));
  const missing = await missingFilters(workspace.git, filters.values());
  const plain = pathsOf(rest).filter((path) => !ENCRYPTING_FILTER.test(filters.get(path) ?? ""));
  const decrypted = await findDecrypted(workspace, plain, commit);
  for (const { path, isNew, bytes } of rest) {
    const filter = filters.get(path) ?? "";
    const size = bytes ?? statsOf(fileAt(root, path))?.size ?? 0;
    const ofService = isNew && !SOURCE.test(path) && serviceFileAround(record, path);
    if (missing.has(filter)) doubts.set(path, { kind: "unencrypted", subject: path });
    else if (decrypted.has(path)) doubts.set(path, { kind: "decrypted", subject: path });
    else if (size > MAX_FILE_BYTES && filter !== "lfs") doubts.set(path, { kind: "large", subject: path });
    else if (isNew && !ENCRYPTING_FILTER.test(filter) && isSecret(root, path))
      doubts.set(path, { kind: "secret", subject: path });
    else if (ofService) doubts.set(path, { kind: "service", subject: ofService });
  }
  return doubts;
}

/** Those of the paths that the repository's ignore rules match, whether git tracks them or not. */
export async function ignoredAmong({ git }: Workspace, paths: string[]): Promise<Set<string>> {
  const ignored = await askAbout(git, ["check-ignore", "--no-index"], paths);
  return new Set(ignored.map((path) => path.slice(2)));
}
