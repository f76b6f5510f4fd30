/** What every sandbox's home has, whatever its agent. */

import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { maskUrlCredentials } from "../../../src/core/model/settings/keys/masking.ts";
import { linkPlain, readPlain, readPlainLink, writePlain } from "../../../system/plain-files.ts";
import { shellLine } from "../../../system/shell-words.ts";
import { foldersOf } from "../boundary/boundary.ts";
import { withoutTokens } from "../boundary/forge-tokens.ts";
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

/** The settings of package managers, by the variable that names a further file to each. */
const PACKAGE_SETTINGS = {
  NPM_CONFIG_GLOBALCONFIG: [".npmrc"],
  PIP_CONFIG_FILE: [".config/pip/pip.conf", ".pip/pip.conf"],
};
/** The lines of those that may hold a credential, or lead to the user's folders or proxy. */
const OUTSIDE_ONLY =
  /^\s*[^=]*(auth|token|password|secret|key|cert|otp|proxy|prefix|cache|-dir|cafile)[^=]*=/i;

/** The files are given anew for each turn, and what `post_create` writes in the home stays. */
function givePackageSettings(outfit: Outfit): void {
  const { given } = foldersOf(outfit.boundary);
  for (const [variable, names] of Object.entries(PACKAGE_SETTINGS)) {
    const file = names.map((name) => join(outfit.userHome, name)).find(existsSync);
    if (!file) continue;
    const lines = readFileSync(file, "utf8")
      .split("\n")
      .filter(
        (line) => !/^\s*[#;]/.test(line) && !OUTSIDE_ONLY.test(line) && maskUrlCredentials(line) === line,
      );
    writePlain(given, basename(file), withoutTokens(lines.join("\n"), outfit.boundary.tokens));
    outfit.variables[variable] = join(given, basename(file));
  }
}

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
  givePackageSettings(outfit);
  // Python finds what `pip install --user` has installed through the home folder.
  if (path.split(":").includes(join(userHome, ".local", "bin"))) outfit.link(userHome, "", [".local/lib"]);

  // A program looks for the user's files under its own home.
  const granted = [...boundary.grants.read, ...boundary.grants.write].filter(
    (each) => each !== userHome && isWithin(each, userHome),
  );
  outfit.link(userHome, "", [
    ...IN_HOME,
    ...granted.map((each) => relative(userHome, each)).filter((name) => name !== ".gitconfig"),
  ]);
}
