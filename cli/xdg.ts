import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** A path in the user's configuration folder. The XDG specification says to ignore a setting that is not absolute. */
export function configPath(...parts: string[]): string {
  const given = process.env.XDG_CONFIG_HOME ?? "";
  return join(isAbsolute(given) ? given : join(homedir(), ".config"), ...parts);
}
