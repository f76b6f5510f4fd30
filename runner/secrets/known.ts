import { existsSync, readFileSync, statSync } from "node:fs";
import { parseEnv } from "node:util";

/** The long words also count at the end of another, as in `PGPASSWORD`. */
const SECRET_NAME =
  /(APIKEY|TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL|_PWD|(^|_)(KEY|PASS|PAT|DSN|WEBHOOK))S?(_|$)/i;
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
    return SECRET_NAME.test(name) && !isPath ? [value, ...passwords] : passwords;
  });
}

/** The same, for a file of `NAME=value` lines that is linked into workspaces. */
export function secretsInFile(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > MAX_ENV_FILE_BYTES) return [];
  return secretsIn(parseEnv(readFileSync(path, "utf8")));
}
