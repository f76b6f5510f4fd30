import { recall, remember } from "./storage.ts";

const KEY = "rondo.theme";

export function applyTheme(): void {
  document.documentElement.dataset.theme = recall("localStorage", KEY) ?? "system";
}

/** Switching back to the system's theme follows the system again. */
export function switchTheme(): void {
  const { dataset } = document.documentElement;
  const other = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  dataset.theme = dataset.theme === other ? "system" : other;
  remember("localStorage", KEY, dataset.theme);
}
