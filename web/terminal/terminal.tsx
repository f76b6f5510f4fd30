import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { useApi } from "../api/api.ts";
import { useCan } from "../api/identity.ts";
import { openLink } from "./link.ts";
import { Prompt } from "./prompt.ts";
import { withStyleSheets } from "./styles.ts";
import "@xterm/xterm/css/xterm.css";
import "./terminal.css";

const SCROLLBACK_LINES = 50_000;

/** Tab must leave the terminal, and the palette must open from it. */
function isForTerminal({ key, ctrlKey, metaKey }: KeyboardEvent): boolean {
  return key !== "Tab" && !((ctrlKey || metaKey) && ["k", "v"].includes(key));
}

function openTerminal(element: HTMLElement): { terminal: Terminal; close(): void } {
  const { fontFamily, color, backgroundColor } = getComputedStyle(element);
  const terminal = new Terminal({
    fontFamily,
    fontSize: 12,
    lineHeight: 1.3,
    scrollback: SCROLLBACK_LINES,
    theme: { foreground: color, background: backgroundColor },
  });
  const fit = new FitAddon();
  const resizes = new ResizeObserver(() => fit.fit());
  terminal.loadAddon(fit);
  terminal.attachCustomKeyEventHandler(isForTerminal);
  const dropSheets = withStyleSheets(() => terminal.open(element));
  resizes.observe(element);

  function close(): void {
    resizes.disconnect();
    terminal.dispose();
    dropSheets();
  }
  return { terminal, close };
}

export default function TerminalView({ session: { id, archived_at } }: { session: SessionView }): ReactNode {
  const { server } = useApi();
  const screen = useRef<HTMLDivElement>(null);
  const [prompt, setPrompt] = useState<Prompt | null>(null);
  const canType = useCan("member") && archived_at === null;

  useEffect(() => {
    if (!screen.current) return;
    const { terminal, close } = openTerminal(screen.current);
    const line = new Prompt(terminal);
    const link = openLink(server, id, (text) => line.print(text));
    terminal.onData((keys) => line.take(keys, link.send));
    setPrompt(line);
    return () => {
      link.close();
      close();
    };
  }, [server, id]);

  useEffect(() => prompt?.show(canType), [prompt, canType]);

  return (
    <section className="terminal-frame" aria-label="Terminal">
      <div ref={screen} />
    </section>
  );
}
