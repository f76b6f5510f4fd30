import { parseSeconds } from "../../src/core/model/settings/values/duration.ts";
import { UsageError } from "../usage.ts";

/** Converts the value of `--expires` to seconds. Without the option it returns undefined, and the server chooses. */
export function lifetimeOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const seconds = parseSeconds(text);
  if (!seconds) throw new UsageError(`--expires takes a duration such as 12h or 30d, and not ${text}`);
  return Math.ceil(seconds);
}
