import { type Command, InvalidArgumentError, Option } from "commander";
import { STATUSES, type Status } from "../../src/core/model/status.ts";
import { EXPECTED_STATUSES, parseStatuses } from "../../src/core/model/status-names.ts";
import { parseSince } from "../since.ts";

export interface FilterOptions {
  status?: Status[];
  /** In ISO 8601. */
  since?: string;
}

export const NONE_FITS = "No session fits these filters";

export function isFiltered({ status, since }: FilterOptions): boolean {
  return status !== undefined || since !== undefined;
}

function statusList(text: string, earlier: Status[] = []): Status[] {
  const statuses = parseStatuses(text);
  if (!statuses) throw new InvalidArgumentError(`${EXPECTED_STATUSES}.`);
  return [...earlier, ...statuses];
}

export function withFilterOptions(command: Command): Command {
  // The choices serve the help and the shell's completion. The parser also takes lists, and any case.
  const status = new Option("-s, --status <status>", "only these; may be repeated, or separated by commas")
    .choices(STATUSES)
    .argParser(statusList);
  return command
    .addOption(status)
    .option("--since <when>", "only those that began, changed or ended since 12h, 7d or a date", parseSince);
}
