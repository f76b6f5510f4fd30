import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, printList } from "../output.ts";

interface AuditOptions extends OutputOptions {
  user?: string;
  before?: number;
  limit?: number;
}

export async function showAudit(options: AuditOptions): Promise<void> {
  const query = { user: options.user, before: options.before?.toString(), limit: options.limit?.toString() };
  const entries = await dataOf((await connect()).audit.$get({ query }));
  printList(options, entries, "There is no such entry.", (entry) => ({
    SEQ: String(entry.seq),
    TIME: entry.timestamp,
    // Whoever joins by an invitation alone chooses their own name.
    "USER ID": entry.user_id ?? "",
    USER: entry.user_name ?? "",
    ACTION: entry.action,
    STATUS: String(entry.status),
    DETAIL: entry.detail ?? "",
  }));
}
