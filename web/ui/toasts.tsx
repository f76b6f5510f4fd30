import { type ReactNode, useSyncExternalStore } from "react";
import { Prose } from "./text.tsx";

const NEWS_MS = 4000;

interface Toast {
  text: string;
  kind: "news" | "problem";
}

const changes = new EventTarget();
let toasts: Toast[] = [];

function setToasts(next: Toast[]): void {
  toasts = next;
  changes.dispatchEvent(new Event("change"));
}

function dismiss(gone: Toast): void {
  setToasts(toasts.filter((each) => each !== gone));
}

/** News goes by itself. A problem stays until it is dismissed. */
export function toast(text: string, kind: Toast["kind"] = "news"): void {
  const added = { text, kind };
  setToasts([...toasts.filter((each) => each.text !== text).slice(-2), added]);
  if (kind === "news") setTimeout(() => dismiss(added), NEWS_MS);
}

function subscribe(listener: () => void): () => void {
  changes.addEventListener("change", listener);
  return () => changes.removeEventListener("change", listener);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useSyncExternalStore(subscribe, () => toasts).map((each) => (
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
