import { existsSync, readFileSync, statSync } from "node:fs";
import { parseEnv } from "node:util";
import { isSecretVariable } from "../../src/core/model/settings/keys/masking.ts";

const MAX_ENV_FILE_BYTES = 256 * 1024;

/** In `a=Bearer%20b,c=d`, the keys are `b` and `d`. */
function headerSecrets(list: string): string[] {
  return list.split(",").flatMap((pair) =>
    pair
      .replace(/^[^=]*=/, "")
      .trim()
      .split(/ |%20/)
      .slice(-1),
  );
}

/** Values under a name such as `NPM_TOKEN`, and the password in any URL. A path to a key is not the key. */
export function secretsIn(variables: Record<string, string | undefined>): string[] {
  return Object.entries(variables).flatMap(([name, value = ""]) => {
    const passwords = [...value.matchAll(/:\/\/[^/:@\s]*:([^/@\s]+)@/g)].map(([, password = ""]) => password);
    if (/^OTEL_.*_HEADERS$/.test(name)) return headerSecrets(value);
    const isPath = value.startsWith("/") && existsSync(value);
    return isSecretVariable(name) && !isPath ? [value, ...passwords] : passwords;
  });
}

/** The same, for a file of `NAME=value` lines that is linked into workspaces. */
export function secretsInFile(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > MAX_ENV_FILE_BYTES) return [];
  return secretsIn(parseEnv(readFileSync(path, "utf8")));
}
