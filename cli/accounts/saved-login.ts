import { JsonFile } from "../../system/json-file.ts";
import { configPath } from "../xdg.ts";

export interface Login {
  url: string;
  token: string;
}

function loginFile(): JsonFile<Partial<Login>> {
  return new JsonFile(configPath("rondo", "login.json"));
}

export function savedLogin(): Login | null {
  const { url, token } = loginFile().readIfWhole() ?? {};
  return typeof url === "string" && typeof token === "string" ? { url, token } : null;
}

export function saveLogin({ url, token }: Login): void {
  loginFile().write({ url, token });
}

export function forgetLogin(): void {
  loginFile().remove();
}
