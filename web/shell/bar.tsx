import { Link } from "@tanstack/react-router";
import { type ReactNode, useEffect, useState } from "react";
import { useDecisions } from "../api/decisions.ts";
import { useCan } from "../api/identity.ts";
import { type StreamState, useLiveUpdates } from "../api/live.ts";
import { useSessions } from "../api/sessions.ts";
import { needsOf } from "../home/needs.ts";
import { SpawnDialog } from "../sessions/spawn.tsx";
import { Icon } from "../ui/icon.tsx";
import { isShortcut } from "../ui/keys.ts";
import { Nav } from "../ui/nav.tsx";
import { switchTheme } from "../ui/theme.ts";
import { Account } from "./account.tsx";
import { Palette } from "./palette.tsx";
import { PLACES } from "./places.ts";

const CONNECTIONS: Record<StreamState, { label: string; tone: string }> = {
  connecting: { label: "Connecting…", tone: "quiet" },
  live: { label: "Live", tone: "good" },
  reconnecting: { label: "Reconnecting…", tone: "warn" },
  lost: { label: "Disconnected. Reload the page", tone: "bad" },
};

export function Bar(): ReactNode {
  const [dialog, setDialog] = useState<"palette" | "spawn" | null>(null);
  const canSpawn = useCan("member");
  const close = (): void => setDialog(null);
  const spawn = (): void => setDialog("spawn");

  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      if (document.querySelector("dialog[open]")) return;
      const isPalette = (event.key === "k" && (event.ctrlKey || event.metaKey)) || isShortcut(event, "/");
      if (!isPalette && !(canSpawn && isShortcut(event, "n"))) return;
      event.preventDefault();
      setDialog(isPalette ? "palette" : "spawn");
    }
    document.addEventListener("keydown", onKeyDown);
    return () => document.removeEventListener("keydown", onKeyDown);
  }, [canSpawn]);

  return (
    <header className="bar">
      <button
        type="button"
        className="button skip"
        onClick={() => document.getElementById("content")?.focus()}
      >
        Skip to the page
      </button>
      <div className="bar-top">
        <Link to="/" className="brand">
          <img src="/icon.svg" alt="" width={20} height={20} />
          Rondo
        </Link>
        <ConnectionState />
      </div>
      <div className="bar-tools">
        <button type="button" className="button" title="Ctrl+K or ⌘K" onClick={() => setDialog("palette")}>
          <Icon shape="search" />
          <span>Search</span>
        </button>
        {canSpawn && (
          <button type="button" className="button" title="N" onClick={spawn}>
            <Icon shape="plus" />
            <span>New session</span>
          </button>
        )}
      </div>
      <div className="bar-rest">
        <Nav label="Pages">
          {PLACES.map(({ to, label, shape }) => (
            <Link key={to} to={to}>
              <Icon shape={shape} />
              {label}
              {to === "/" && <NeedCount />}
            </Link>
          ))}
        </Nav>
        <div className="bar-account">
          <button type="button" className="button plain" onClick={switchTheme}>
            Switch theme
          </button>
          <Account />
        </div>
      </div>
      {dialog === "palette" && <Palette onClose={close} spawn={canSpawn ? spawn : null} />}
      {dialog === "spawn" && <SpawnDialog onClose={close} />}
    </header>
  );
}

function ConnectionState(): ReactNode {
  const { label, tone } = CONNECTIONS[useLiveUpdates()];
  return (
    <span className="connection" data-tone={tone} role="status" aria-label="Connection">
      {label}
    </span>
  );
}

function NeedCount(): ReactNode {
  const { length } = needsOf(useDecisions().data ?? [], useSessions().data ?? []);
  return length > 0 && <span className="need-count">{length}</span>;
}
