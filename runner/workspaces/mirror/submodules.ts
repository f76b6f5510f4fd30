/**
 * Fetches submodules for a sandbox, each into a mirror that git inside then takes for the real address. Only the
 * addresses on the base count: with one of its own choice, an agent could have the runner read any repository for it.
 */

import { createHash } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { withoutLogin } from "../../../src/core/model/settings/keys/masking.ts";
import { FETCH_FLAGS, type Git, type Setting } from "../../../system/git/git.ts";
import { type Boundary, foldersOf } from "../../sandbox/boundary/boundary.ts";
import { reachOf, type View } from "../../sandbox/boundary/view.ts";
import { INHERITED_FILE } from "../repository/inherit.ts";
import { usesLfs } from "../repository/lfs.ts";
import { settingsFile, writeSettings } from "./settings.ts";

const MAX_DEPTH = 8;

/** A repository that may have submodules, and the commit whose `.gitmodules` is trusted. */
interface Parent {
  git: Git;
  address: string;
  commit: string;
}

/** As git resolves a submodule's address that begins with `./` or `../`. */
function resolveAddress(address: string, parent: string): string {
  let [base, rest, separator] = [parent.replace(/\/$/, ""), address, "/"];
  if (!/^\.\.?\//.test(address)) return address;
  for (let step = /^\.\.?\//.exec(rest); step; step = /^\.\.?\//.exec(rest)) {
    rest = rest.slice(step[0].length);
    const end = base.includes("/") ? base.lastIndexOf("/") : base.lastIndexOf(":");
    if (step[0] === "../") [base, separator] = [base.slice(0, end), base[end] ?? "/"];
  }
  return `${base}${separator}${rest}`.replace(/\/$/, "");
}

async function declared({ git, commit }: Parent): Promise<Map<string, string>> {
  const file = `${commit}:.gitmodules`;
  if ((await git.ask(["rev-parse", "--quiet", "--verify", file])) === null) return new Map();
  const settings = new Map(await git.settings("^submodule\\.", [`--blob=${file}`]));
  const folders = [...settings].filter(([key]) => key.endsWith(".path"));
  return new Map(folders.map(([key, folder]) => [folder, settings.get(key.replace(/path$/, "url")) ?? ""]));
}

export class SubmoduleMirrors {
  /** Git looks for a local address on the disk before it reads `insteadOf`, so a link must stand there. */
  readonly links: View["links"] = [];
  readonly #boundary: Boundary;
  readonly #base: Parent;

  /** `base.git` runs in the project's mirror, and may hold the token. */
  constructor(boundary: Boundary, base: Parent) {
    this.#boundary = boundary;
    this.#base = base;
  }

  /** False when the base has no submodule in that folder. */
  async fetch(folder: string, pin: string): Promise<boolean> {
    const url = (await declared(this.#base)).get(folder);
    if (url) await this.#fetch(this.#base, folder, url, [pin], 1);
    return Boolean(url);
  }

  async #open(address: string, isSha256: boolean): Promise<Git> {
    const name = `${createHash("sha256").update(address).digest("hex").slice(0, 16)}.git`;
    const git = this.#base.git.at(join(foldersOf(this.#boundary).given, "modules", name));
    if (existsSync(join(git.cwd, "HEAD"))) return git;
    mkdirSync(git.cwd, { recursive: true });
    await git.run(["init", "--bare", "--quiet", ...(isSha256 ? ["--object-format=sha256"] : [])]);
    // The checkout's ways to reach a remote. The sandbox does not see that file.
    await git.run(["config", "include.path", join(this.#base.git.cwd, INHERITED_FILE)]);
    return git;
  }

  async #fetch(parent: Parent, folder: string, url: string, pins: string[], depth: number): Promise<void> {
    const commit = await parent.git.ask(["rev-parse", "--quiet", "--verify", `${parent.commit}:${folder}`]);
    if (commit === null || depth > MAX_DEPTH) return;
    const address = resolveAddress(url, parent.address);
    const git = await this.#open(address, commit.length > 40);
    const wanted = [...new Set([commit, ...pins])];
    const missing = async (): Promise<string[]> =>
      (await git.commitsOf(wanted)).flatMap((found, index) => (found ? [] : (wanted[index] ?? [])));
    // Git then allows only the protocols that it would for `git submodule`.
    const online = git.with({ GIT_PROTOCOL_FROM_USER: "0" });
    const fetch = (specs: string[]): Promise<string> =>
      online.run(["fetch", ...FETCH_FLAGS, "--", address, ...specs]);
    if ((await missing()).length > 0) await fetch(["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"]);
    const unlisted = await missing();
    if (unlisted.length > 0) await fetch(unlisted.map((id) => `${id}:refs/pins/${id}`));
    await git.run(["update-ref", "--no-deref", "HEAD", commit]);
    if (await usesLfs(git, wanted))
      await online.run(["lfs", "fetch", address.startsWith("/") ? `file://${address}` : address, ...wanted]);
    await this.#redirect(resolveAddress(url, withoutLogin(parent.address)), git.cwd);

    const own = { git, address, commit };
    for (const [inner, innerUrl] of await declared(own)) {
      const innerPins = await Promise.all(
        pins.map((pin) => git.ask(["rev-parse", "--quiet", "--verify", `${pin}:${inner}`])),
      );
      await this.#fetch(
        own,
        inner,
        innerUrl,
        innerPins.flatMap((pin) => pin ?? []),
        depth + 1,
      );
    }
  }

  async #redirect(address: string, mirror: string): Promise<void> {
    const isHiddenFolder = address.startsWith("/") && reachOf(this.#boundary.view, address) === "hidden";
    if (isHiddenFolder && !this.links.some(([link]) => link === address)) this.links.push([address, mirror]);
    const file = settingsFile(this.#boundary, "submodules");
    const earlier = existsSync(file) ? await this.#base.git.settings(".", [`--file=${file}`]) : [];
    const setting: Setting = [`url.${mirror}.insteadof`, address];
    writeSettings(file, [...earlier.filter(([, value]) => value !== address), setting]);
  }
}
