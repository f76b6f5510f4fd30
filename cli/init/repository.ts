import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { parseRemote, type RemoteAddress } from "../../src/core/model/remote.ts";
import { withoutLogin } from "../../src/core/model/settings/keys/masking.ts";
import { slug } from "../../src/core/model/text/slug.ts";
import { gitAt } from "../../system/git/git.ts";
import { probe } from "../../system/probe.ts";
import { isLocalRepository } from "../config/paths.ts";
import { findDefaultBranch } from "../git/default-branch.ts";
import { proofCommandIn } from "./proof.ts";

export interface FoundRepository {
  name: string;
  repo: string;
  path: string;
  defaultBranch: string;
  remote: RemoteAddress | null;
  /** Guesses, from the build tools' files. `registries` are short names for `sandbox.network`. */
  testCommand: string;
  proofCommand: string | null;
  registries: string[];
}

const BUILD_TOOLS = [
  { file: "package.json", test: "npm test", registries: ["npm"] },
  { file: "Cargo.toml", test: "cargo test", registries: ["crates"] },
  { file: "go.mod", test: "go test ./...", registries: ["go"] },
  { file: "pyproject.toml", test: "pytest", registries: ["pypi"] },
  { file: "requirements.txt", test: "pytest", registries: ["pypi"] },
  { file: "Gemfile", test: "bundle exec rake test", registries: ["rubygems"] },
  { file: "pom.xml", test: "mvn test", registries: ["maven"] },
  { file: "gradlew", test: "./gradlew test", registries: ["maven", "gradle"] },
];

async function git(folder: string, ...args: string[]): Promise<string | null> {
  return (await probe("git", ["-C", folder, ...args])).output || null;
}

async function defaultBranchOf(path: string): Promise<string> {
  const found = await findDefaultBranch(gitAt(path));
  // The branch that is checked out may be somebody's feature, so it comes last.
  return found?.name ?? (await git(path, "symbolic-ref", "--short", "HEAD")) ?? "main";
}

/** The folder's name where it can be typed without quotes. */
function projectName(folder: string): string {
  return /^[A-Za-z0-9][\w.-]{0,63}$/.test(folder) ? folder : slug(folder, 64) || "app";
}

/** The git repository that holds the folder, from local facts alone. */
export async function findRepository(folder: string): Promise<FoundRepository | null> {
  const path = await git(folder, "rev-parse", "--show-toplevel");
  if (!path) return null;

  // A token in the remote's URL must not reach a file that may be committed.
  const origin = withoutLogin((await git(path, "config", "remote.origin.url")) ?? path);
  const tools = BUILD_TOOLS.filter(({ file }) => existsSync(join(path, file)));
  return {
    name: projectName(basename(path)),
    repo: isLocalRepository(origin) ? resolve(path, origin) : origin,
    path,
    defaultBranch: await defaultBranchOf(path),
    remote: isLocalRepository(origin) ? null : parseRemote(origin),
    testCommand: tools[0]?.test ?? "make test",
    proofCommand: proofCommandIn(path),
    registries: [...new Set(tools.flatMap(({ registries }) => registries))],
  };
}
