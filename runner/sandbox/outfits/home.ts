/** What every sandbox's home has, whatever its agent. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { maskUrlCredentials } from "../../../src/core/model/settings/keys/masking.ts";
import { linkPlain, readPlain, readPlainLink } from "../../../system/plain-files.ts";
import { shellLine } from "../../../system/shell-words.ts";
import { IN_HOME } from "../boundary/toolchains.ts";
import { isWithin } from "../boundary/view.ts";
import type { Outfit } from "./outfit.ts";

/** Where package managers keep their downloads. A project's sessions share these, and nothing else of their homes. */
const CACHES = {
  npm: ".npm/_cacache",
  yarn: ".cache/yarn",
  "yarn-berry": ".yarn/berry/cache",
  pnpm: ".local/share/pnpm/store",
  pip: ".cache/pip",
  uv: ".cache/uv",
  go: "go/pkg/mod/cache/download",
  cargo: ".cargo/registry/cache",
  maven: ".m2/repository",
};

/** The lines of `.npmrc` that say where packages come from. The others may hold a token, or name the user's folders. */
const NPM_SOURCE =
  /^\s*((@[\w.-]+:)?registry|ignore-scripts|legacy-peer-deps|omit-lockfile-registry-resolved|audit|fund|nodedir)\s*=/;

export function outfitHome(outfit: Outfit, path: string): void {
  const { boundary, home, userHome } = outfit;
  for (const [name, place] of boundary.cache ? Object.entries(CACHES) : []) {
    const folder = join(boundary.cache ?? "", name);
    if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
    if (String(readPlainLink(home, place)) !== folder) linkPlain(home, place, folder);
  }

  // Agents run commands in a login shell, where the system's profile would replace PATH. `post_create` may add lines.
  const profile = String(readPlain(home, ".profile") ?? "\n");
  outfit.write(".profile", `export PATH=${shellLine([path])}${profile.slice(profile.indexOf("\n"))}`);
  const npmrc = join(userHome, ".npmrc");
  if (existsSync(npmrc) && !existsSync(join(home, ".npmrc"))) {
    const lines = readFileSync(npmrc, "utf8").split("\n");
    outfit.write(
      ".npmrc",
      `${lines.filter((line) => NPM_SOURCE.test(line) && maskUrlCredentials(line) === line).join("\n")}\n`,
    );
  }

  // A program looks for the user's files under its own home.
  const granted = [...boundary.grants.read, ...boundary.grants.write].filter(
    (each) => each !== userHome && isWithin(each, userHome),
  );
  outfit.link(userHome, "", [
    ...IN_HOME,
    ...granted.map((each) => relative(userHome, each)).filter((name) => name !== ".gitconfig"),
  ]);
}
