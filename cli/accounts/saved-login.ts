import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { readRecord, writeRecord } from "../../system/files.ts";
import { configPath } from "../xdg.ts";

export interface Login {
  url: string;
  token: string;
}

function loginFile(): string {
  return configPath("rondo", "login.json");
}

export function savedLogin(): Login | null {
  const { url, token } = readRecord<Partial<Login>>(loginFile()) ?? {};
  return typeof url === "string" && typeof token === "string" ? { url, token } : null;
}

export function saveLogin({ url, token }: Login): void {
  mkdirSync(dirname(loginFile()), { recursive: true, mode: 0o700 });
  writeRecord(loginFile(), { url, token });
}

export function forgetLogin(): void {
  rmSync(loginFile(), { force: true });
}
