import { useEffect } from "react";
import { isShortcut } from "../ui/keys.ts";

const LETTERS: Record<string, number> = { j: 1, k: -1 };
const ARROWS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

function moveFocus(event: KeyboardEvent): void {
  if (!isShortcut(event, ...Object.keys({ ...LETTERS, ...ARROWS }))) return;
  const rows = [...document.querySelectorAll<HTMLElement>("[data-row]")];
  const current = rows.findIndex((row) => row.closest("li, tr")?.contains(document.activeElement));
  // Until a row has the focus, the arrows scroll as they always do.
  const step = LETTERS[event.key] ?? (current < 0 ? undefined : ARROWS[event.key]);
  if (step === undefined) return;

  event.preventDefault();
  rows[current < 0 ? 0 : current + step]?.focus();
}

/** `j` and `k` move among the links that are marked `data-row`. */
export function useRowKeys(): void {
  useEffect(() => {
    document.addEventListener("keydown", moveFocus);
    return () => document.removeEventListener("keydown", moveFocus);
  }, []);
}
