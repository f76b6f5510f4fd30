import { type ReactNode, useSyncExternalStore } from "react";
import { createStore } from "./store.ts";
import { Prose } from "./text.tsx";

const NEWS_MS = 4000;

interface Toast {
  text: string;
  kind: "news" | "problem";
}

const toasts = createStore<Toast[]>([]);

function dismiss(gone: Toast): void {
  toasts.set(toasts.get().filter((each) => each !== gone));
}

/** Shows a toast. News disappears after a few seconds, and a problem stays until it is dismissed. */
export function toast(text: string, kind: Toast["kind"] = "news"): void {
  const added = { text, kind };
  toasts.set([
    ...toasts
      .get()
      .filter((each) => each.text !== text)
      .slice(-2),
    added,
  ]);
  if (kind === "news") setTimeout(() => dismiss(added), NEWS_MS);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useSyncExternalStore(toasts.subscribe, toasts.get).map((each) => (
        <div key={each.text} className="toast" role={each.kind === "problem" ? "alert" : undefined}>
          <p className={each.kind}>
            <Prose text={each.text} />
          </p>
          <button type="button" className="button plain" onClick={() => dismiss(each)}>
            Dismiss
          </button>
        </div>
      ))}
    </div>
  );
}
