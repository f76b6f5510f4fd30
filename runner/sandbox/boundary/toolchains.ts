/** What a sandbox must be able to read so that the machine's programs work in it. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join } from "node:path";
import { type Environment, isExecutable } from "../../../system/environment.ts";
import { tolerating } from "../../../system/files.ts";
import { isSandboxOwn, isWithin, trace } from "./view.ts";

const SYSTEM = [
  ...["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/etc", "/opt", "/sys", "/nix/store"],
  ...["/System", "/Library", "/Applications/Xcode.app", "/var/db", "/var/select", "/var/cache/fontconfig"],
];

/** The parts of an installation that lie beside its `bin`. The rest may be the user's, as in `~/.cargo`. */
const PARTS = [
  ...["bin", "lib", "lib64", "libexec", "include", "share", "ssl", "pyvenv.cfg", "conda-meta"],
  // Version managers.
  ...["shims", "versions", "version", "installs", "plugins", "pyenv.d", "rbenv.d", "tools"],
  // Java, Go and Homebrew.
  ...["conf/security", "conf/logging.properties", "boot", "jmods", "release", "pkg/tool", "pkg/include"],
  ...["go.env", "VERSION", "Cellar", "opt", "etc/ca-certificates", "etc/openssl@3"],
];

/** Variables that name an installation. */
export const INSTALLATION_VARIABLES = [
  ...["JAVA_HOME", "GOROOT", "PYENV_ROOT", "RBENV_ROOT", "ASDF_DIR", "ASDF_DATA_DIR", "MISE_DATA_DIR"],
  ...["VOLTA_HOME", "CONDA_PREFIX", "VIRTUAL_ENV", "DOTNET_ROOT"],
];

/** Variables that name the certificates to trust. */
export const CERTIFICATE_VARIABLES = [
  ...["SSL_CERT_FILE", "SSL_CERT_DIR", "NODE_EXTRA_CA_CERTS", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"],
  ...["GIT_SSL_CAINFO", "PIP_CERT", "CARGO_HTTP_CAINFO", "NIX_SSL_CERT_FILE"],
];

/** What version managers look for in the home folder. */
export const IN_HOME = [".rustup", ".tool-versions", ".local/share/mise", ".asdf/installs", ".asdf/plugins"];

const MODULE = /\.([cm]?[jt]s|py)$/;
const MANIFESTS = ["package.json", "pyproject.toml"];
const PACKAGE_PARTS = [...MANIFESTS, "lib", "src", "dist", "build", "node_modules", ".venv"];
const MAX_SIBLINGS = 30;
const SCRIPT = /\.([cm]?[jt]s|py|rb|sh|bash|pl|php|jar)$/;

/** `personal` are folders such as the home, whose `lib` or `share` is no part of an installation. */
function partsOf(prefix: string, personal: string[]): string[] {
  if (personal.some((folder) => isWithin(folder, prefix))) return [];
  if (basename(prefix) === ".local") return [join(prefix, "lib")];
  const sources = existsSync(join(prefix, "go.env")) ? ["src"] : [];
  return [...PARTS, ...sources].map((part) => join(prefix, part));
}

/** The program, with the package or installation that it belongs to. */
function programFiles(program: string, personal: string[]): string[] {
  const real = trace(program)?.real;
  if (!real || !statSync(real).isFile()) return [];
  const [packages] = /^.*?\/node_modules(?=\/)/.exec(real) ?? [];
  if (packages) return [program, packages];
  const folder = dirname(real);
  return [program, ...(basename(folder) === "bin" ? partsOf(dirname(folder), personal) : [])];
}

/**
 * What a script in JavaScript or Python imports: the others in its folder, and the code and dependencies of its package.
 * The rest of the folder stays hidden, since it may hold a `.env`.
 */
function modulesOf(script: string, personal: string[]): string[] {
  const real = trace(script)?.real;
  if (!real || !MODULE.test(real) || real.includes("/node_modules/")) return [];
  const own = dirname(real);
  const isPackage = (folder: string): boolean => MANIFESTS.some((name) => existsSync(join(folder, name)));
  const folders = [own, ...[dirname(own)].filter(isPackage)].filter(
    (folder) => !personal.some((each) => isWithin(each, folder)),
  );
  const siblings =
    folders.includes(own) && !isSandboxOwn(own)
      ? readdirSync(own)
          .filter((name) => MODULE.test(name))
          .slice(0, MAX_SIBLINGS)
      : [];
  return [
    ...siblings.map((name) => join(own, name)),
    ...folders.flatMap((folder) => PACKAGE_PARTS.map((part) => join(folder, part))),
  ];
}

/** What a command line names by absolute path: its program, and the scripts among its arguments. */
export function commandFiles([program = "", ...args]: string[], personal: string[]): string[] {
  const named = [program, ...args.filter((arg) => SCRIPT.test(arg))].filter((path) => isAbsolute(path));
  return named.flatMap((path) => [...programFiles(path, personal), ...modulesOf(path, personal)]);
}

function isSystem(path: string): boolean {
  return SYSTEM.some((folder) => isWithin(path, folder));
}

function folderFiles(folder: string, personal: string[]): string[] {
  const real = trace(folder)?.real;
  if (!real) return [];
  // Of the system's folders, only this one has links that people have made, as to a program in their home.
  if (isSystem(real) && real !== "/usr/local/bin") return [folder];
  const entries = tolerating(["ENOTDIR", "EACCES"], () => readdirSync(real, { withFileTypes: true })) ?? [];
  const linked = entries.filter((entry) => entry.isSymbolicLink() && isExecutable(join(real, entry.name)));
  return [
    folder,
    ...(["bin", "sbin", "shims"].includes(basename(real)) ? partsOf(dirname(real), personal) : []),
    ...linked.flatMap(({ name }) => programFiles(join(real, name), personal)),
  ];
}

export function toolchainFiles(env: Environment, home: string, personal: string[]): string[] {
  const absolute = (paths: (string | undefined)[]): string[] =>
    paths.flatMap((path) => (path && isAbsolute(path) ? path : []));
  const files = [
    ...absolute((env.PATH ?? "").split(delimiter)).flatMap((folder) => folderFiles(folder, personal)),
    ...absolute(INSTALLATION_VARIABLES.map((name) => env[name])).flatMap((prefix) =>
      partsOf(prefix, personal),
    ),
    ...absolute([...CERTIFICATE_VARIABLES, "RUSTUP_HOME"].map((name) => env[name])),
    ...IN_HOME.map((name) => join(home, name)),
  ];
  return [...new Set([...SYSTEM, ...files])];
}
