/** Tells people what a sandbox has refused, with the setting that would allow it. Each thing is told once. */

import { existsSync } from "node:fs";
import { dirname, join, normalize, relative, resolve } from "node:path";
import { type Destination, entryFor } from "../../src/core/model/settings/policies/hosts.ts";
import type { Environment } from "../../system/environment.ts";
import { type Boundary, checkedGrants, foldersOf, isSecret, userHome } from "./boundary/boundary.ts";
import { isWithin, reachOf, trace, type View } from "./boundary/view.ts";

const MAX_TOLD = 20;
const MAX_SEARCHED_CHARS = 20_000;

/** The system does not say what it has refused, so a path is recognised in the error that a program prints. */
const UNREADABLE =
  /no such file|not found|not exist|nonexistent|cannot (find|open|access)|can't (open|cd)|ENOENT|permission denied|not permitted|EACCES/i;
const UNWRITABLE = /read-only file system|EROFS|cannot create|can't create|cannot touch/i;
const PATH = /(?<=['"`‘])\/[^'"`’\n]+(?=['"`’])|(?<![\w./:-])\/[^\s'"`‘’:,;)]+/g;
const RELATIVE_PATH = /(?<=^|[\s'"`‘])[\w.][^\s'"`‘’:,;)]*(?=['"`’:])/g;
const CREDENTIALS = /\/\.(ssh|gnupg|aws|azure|kube|docker|netrc|env)\b|credential|token|secret/i;
const CLOSED_PORT = /(?:127\.0\.0\.1|localhost)(?::| port |", port |" \S+ port )(\d{2,5})/;
const NO_CONNECTION = /ECONNREFUSED|connection refused|(failed to|couldn't|could not) connect/i;
const UNRESOLVED =
  /(?:EAI_AGAIN|ENOTFOUND|resolve host(?:name)?:?|translate host name) "?([a-z\d-]+(?:\.[a-z\d-]+)+)/i;

export class Refusals {
  readonly told: string[] = [];
  readonly #boundary: Boundary;
  readonly #env: Environment;
  readonly #notice: (text: string) => void;

  constructor(boundary: Boundary, env: Environment, notice: (text: string) => void) {
    this.#boundary = boundary;
    this.#env = env;
    this.#notice = notice;
  }

  readonly host = ({ host, port }: Destination): string =>
    this.#tell(
      `The sandbox refused the host ${host}:${port}. ${this.#remedy(entryFor(host, port), "network")}`,
    );

  /** Looks through what a program has printed. `ownPorts` are the session's, where nothing of the machine's is meant. */
  read(output: string, view: View, ownPorts: number[]): void {
    if (this.told.length >= MAX_TOLD) return;
    for (const line of output.slice(-MAX_SEARCHED_CHARS).split("\n")) {
      const isWrite = UNWRITABLE.test(line);
      if (isWrite || UNREADABLE.test(line))
        for (const [path] of line.matchAll(PATH)) this.#path(normalize(path), isWrite, view);
      // A link in the workspace may lead to something that can only be read.
      for (const [name] of isWrite ? line.matchAll(RELATIVE_PATH) : []) {
        const path = resolve(this.#boundary.workspace, name);
        const real = (trace(path) ?? trace(dirname(path)))?.real;
        if (real && reachOf(view, real) === "read") this.#path(real, true, view);
      }

      const port = Number(NO_CONNECTION.test(line) && CLOSED_PORT.exec(line)?.[1]);
      const isListed = this.#boundary.grants.network.some((entry) => entry.endsWith(`:${port}`));
      if (port && !ownPorts.includes(port) && !isListed)
        this.#tell(
          `Nothing listens on port ${port} in the sandbox, which does not see this machine's ports. ${this.#remedy(`127.0.0.1:${port}`, "network")}`,
        );
      const [, name] = UNRESOLVED.exec(line) ?? [];
      if (name)
        this.#tell(
          `A program looked up ${name} itself, and the sandbox has no way out but its proxy. ${this.#remedy(name, "network")}, and have the program use HTTPS_PROXY. For Node's own fetch, set NODE_USE_ENV_PROXY=1 in env`,
        );
    }
  }

  #path(seen: string, isWrite: boolean, view: View): void {
    const { home } = foldersOf(this.#boundary);
    // What a program misses in its own home is what it would have found in the user's.
    const path = isWithin(seen, home) && !isWrite ? join(userHome(this.#env), relative(home, seen)) : seen;
    const isThere = existsSync(path);
    const real = trace(isThere || !isWrite ? path : dirname(path))?.real;
    if (!real || /^\/(proc|dev|tmp$|$)/.test(real) || isWithin(real, this.#boundary.workspace)) return;
    const reach = reachOf(view, real);
    if (reach === "write" || (reach === "read" && !isWrite)) return;

    const refused = `The sandbox refused ${isWrite ? "writing" : "reading"} ${path}.`;
    const [entry, list] = [isThere ? path : dirname(path), isWrite ? "write" : "read"];
    if (isSecret(this.#boundary, real))
      this.#tell(`${refused} It is among Rondo's own data, which no setting opens`);
    else if (!this.#mayGrant(entry, list))
      this.#tell(`${refused} No setting allows that, since it would undo the sandbox`);
    else
      this.#tell(
        `${refused} ${CREDENTIALS.test(path) ? "It may hold a credential. " : ""}${this.#remedy(entry, list)}`,
      );
  }

  #mayGrant(entry: string, list: string): boolean {
    const grants = { network: [], env: [], read: [], write: [], [list]: [entry] };
    try {
      checkedGrants(
        { ...this.#boundary, grants },
        { checkout: this.#boundary.personal[1] ?? null, linked: [] },
        this.#env,
      );
      return true;
    } catch {
      // The reason is for a person who has tried the setting.
      return false;
    }
  }

  #remedy(entry: string, list: string): string {
    const place = this.#boundary.isInsisted ? " in the runner's machine settings" : "";
    return `To allow it, add ${entry} to sandbox.${list}${place}`;
  }

  #tell(text: string): string {
    if (this.told.length < MAX_TOLD && !this.told.includes(text)) {
      this.told.push(text);
      this.#notice(text);
    }
    return text;
  }
}
