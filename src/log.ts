import { maskForms } from "./core/vault/mask.ts";

/** One JSON line, which Workers Logs indexes by field. Callers pass no credential, and the mask is a second guard. */
export function log(
  level: "info" | "warn" | "error",
  message: string,
  fields: Record<string, unknown> = {},
): void {
  const line = { level, time: new Date().toISOString(), message, ...fields };
  console[level](
    JSON.stringify(line, (_key, value) => (typeof value === "string" ? maskForms(value) : value)),
  );
}
