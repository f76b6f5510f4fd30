import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";

// Wrangler takes a local Worker's secrets from this file.
const path = new URL("../.dev.vars", import.meta.url);

if (!existsSync(path) || !/^\s*RONDO_ENCRYPTION_KEYS\s*=/m.test(readFileSync(path, "utf8"))) {
  appendFileSync(path, `\nRONDO_ENCRYPTION_KEYS=${randomBytes(32).toString("base64url")}\n`, { mode: 0o600 });
}
