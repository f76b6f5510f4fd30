import { configSchema } from "../../src/core/model/settings/schema.ts";
import { readText } from "../text-file.ts";
import { checkText, refusal } from "./document.ts";
import { findConfigFile } from "./find.ts";
import { valueAt } from "./tree.ts";

const DEFAULT_URL = "nats://127.0.0.1:4222";

/** `nats_url` of the nearest configuration. The file's other variables need not be set. */
export function configuredNatsUrl(): string {
  const file = findConfigFile();
  if (file === null) return DEFAULT_URL;

  const { source, written, unset, problems } = checkText(configSchema, readText(file), file, process.env);
  const blocking = [...unset.filter(({ path }) => path[0] === "nats_url"), ...problems];
  if (blocking.length > 0) throw refusal(source, blocking);
  return String(valueAt(written, ["nats_url"]) ?? DEFAULT_URL);
}
