/** Furnishes a sandbox's home with what its agent needs of the user's: settings, but no key. */

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import stripJsonComments from "strip-json-comments";
import { isSecretVariable } from "../../../src/core/model/settings/keys/masking.ts";
import { errorMessage } from "../../../src/retry/transient.ts";
import type { Environment } from "../../../system/environment.ts";
import { tolerating } from "../../../system/files.ts";
import { linkPlain, writePlain } from "../../../system/plain-files.ts";
import { type Boundary, foldersOf, userHome } from "../boundary/boundary.ts";
import { isForgeVariable, withoutTokens } from "../boundary/forge-tokens.ts";
import { commandFiles } from "../boundary/toolchains.ts";
import { isWithin } from "../boundary/view.ts";
import type { Gate } from "../gate/proxy.ts";
import type { SharedLogin } from "./login.ts";

/** A part of a file of settings, which may hold anything. */
export type SettingsPart = Record<string, unknown>;

export function sectionOf(value: unknown): SettingsPart {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as SettingsPart) : {};
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function parseJson(text: string): unknown {
  return JSON.parse(stripJsonComments(text.replace(/^\uFEFF/, ""), { trailingCommas: true }).trim() || "{}");
}

/** Empty when there is no such file. The parser's own words are left out, since they may quote a key. */
export function readSettings(file: string, parse: (text: string) => unknown = parseJson): SettingsPart {
  if (!existsSync(file)) return {};
  const text = readFileSync(file, "utf8");
  try {
    return sectionOf(parse(text));
  } catch (cause) {
    const [, line] = /line (\d+)/.exec(errorMessage(cause)) ?? [];
    throw new Error(
      `The agent's settings in ${file} cannot be read${line ? ` at line ${line}` : ""}. Correct the file`,
    );
  }
}

const LINK_DEPTH = 2;

function linksBelow(folder: string, depth: number): string[] {
  const entries =
    tolerating(["ENOENT", "ENOTDIR", "EACCES"], () => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isSymbolicLink()) return [path];
    return entry.isDirectory() && depth > 1 ? linksBelow(path, depth - 1) : [];
  });
}

export class Outfit {
  /** The variables that the agent would have without a sandbox. */
  readonly outside: Environment;
  readonly userHome: string;
  readonly home: string;
  readonly boundary: Boundary;
  readonly gate: Gate;

  readonly variables: Environment = {};
  readonly readable: string[] = [];
  readonly logins: SharedLogin[] = [];

  constructor(boundary: Boundary, gate: Gate, outside: Environment) {
    this.boundary = boundary;
    this.gate = gate;
    this.outside = outside;
    this.userHome = userHome(outside);
    this.home = foldersOf(boundary).home;
  }

  /** Lets in the variables that match, except those that are named like a secret. */
  pass(pattern: RegExp): void {
    for (const [name, value] of Object.entries(this.outside)) {
      // Counts of tokens are settings, and no secrets.
      const isSecret = isSecretVariable(name) && !/^\d+$/.test(value);
      if (pattern.test(name) && !isSecret && !isForgeVariable(name, value, this.boundary.tokens))
        this.variables[name] = value;
    }
  }

  /** `name` is a path in the sandbox's home. */
  write(name: string, content: string): void {
    writePlain(this.home, name, withoutTokens(content, this.boundary.tokens));
  }

  /** Shows those of the names that `folder` has in the home's `place`, for reading. */
  link(folder: string, place: string, names: string[]): void {
    for (const name of names.filter((each) => existsSync(join(folder, each)))) {
      this.readable.push(join(folder, name));
      linkPlain(this.home, join(place, name), join(folder, name));
    }
  }

  /** As `link`, for an agent's instructions and skills, which people often link in from a folder of their own. */
  share(folder: string, place: string, names: string[]): void {
    this.link(folder, place, names);
    for (const name of names) this.readable.push(...linksBelow(join(folder, name), LINK_DEPTH));
  }

  /** Shows files of the user's. Those in the user's home are also found in the sandbox's, where `~` then leads. */
  show(paths: string[]): void {
    this.readable.push(...paths);
    const inHome = paths.filter((path) => isWithin(path, this.userHome) && path !== this.userHome);
    this.link(
      this.userHome,
      "",
      inHome.map((path) => relative(this.userHome, path)),
    );
  }

  /** Lets the sandbox read the program and scripts of a command line, such as an MCP server's or a hook's. */
  allowCommand(words: unknown[]): void {
    const { personal, secret } = this.boundary;
    const texts = words.flatMap(
      (word) => textOf(word)?.replace(/^(~|\$HOME|\$\{HOME\})(?=\/)/, () => this.userHome) ?? [],
    );
    this.show(commandFiles(texts, [...personal, ...secret]));
  }
}
