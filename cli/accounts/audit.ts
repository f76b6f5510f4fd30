import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print, table } from "../output.ts";

interface AuditOptions extends OutputOptions {
  user?: string;
  before?: number;
  limit?: number;
}

export async function showAudit(options: AuditOptions): Promise<void> {
  const query = { user: options.user, before: options.before?.toString(), limit: options.limit?.toString() };
  print(options, await dataOf((await connect()).audit.$get({ query })), (entries) => {
    if (entries.length === 0) return "There is no such entry.";
    const rows = entries.map(({ seq, timestamp, user_id, user_name, action, status, detail }) => [
      String(seq),
      timestamp,
      // Whoever joins by an invitation alone chooses their own name.
      user_id ?? "",
      user_name ?? "",
      action,
      String(status),
      detail ?? "",
    ]);
    return table(["SEQ", "TIME", "USER ID", "USER", "ACTION", "STATUS", "DETAIL"], rows);
  });
}
