import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { machineFile } from "../../cli/config/machine.ts";
import { KEYS_VARIABLE } from "../../src/core/model/vault/keys.ts";
import { replaceFile } from "../../system/files.ts";
import { ask } from "./wrangler.ts";

export const SETUP_SECRET = "RONDO_SETUP_SECRET";
export const SECRETS = [SETUP_SECRET, KEYS_VARIABLE];

function randomSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** Named by the database's id, so that no deployment's file is another's. */
export function setupSecretFile(databaseId: string): string {
  return join(dirname(machineFile()), `setup-secret-${databaseId}`);
}

/** Cloudflare never shows a secret again, so this one is on disk before it is sent. */
function setupSecret(file: string): string {
  const saved = existsSync(file) ? readFileSync(file, "utf8").trim() : "";
  const secret = process.env[SETUP_SECRET]?.trim() || saved || randomSecret();
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  replaceFile(file, `${secret}\n`, 0o600);
  return secret;
}

export async function missingSecrets(): Promise<string[]> {
  const present = await ask<{ name: string }[]>(
    ["secret", "list", "--format", "json"],
    /Worker ".*" not found/,
  );
  return SECRETS.filter((secret) => !present?.some(({ name }) => name === secret));
}

/** Both go up together, so a Worker with keys and no setup secret has had it deleted, and must stay closed. */
export function secretsToMake(missing: string[]): string[] {
  return missing.includes(KEYS_VARIABLE) ? missing : [];
}

export function makeSecrets(names: string[], setupFile: string): Record<string, string> {
  return Object.fromEntries(
    names.map((name) => [name, name === SETUP_SECRET ? setupSecret(setupFile) : randomSecret()]),
  );
}
