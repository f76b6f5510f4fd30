import { useNavigate } from "@tanstack/react-router";
import { type KeyboardEvent, type ReactNode, useState } from "react";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { useDecisions } from "../api/decisions.ts";
import { useSessions } from "../api/sessions.ts";
import { statusLook } from "../sessions/badges.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { switchTheme } from "../ui/theme.ts";
import { PLACES, SETTINGS } from "./places.ts";
import "./palette.css";

const MAX_SHOWN = 50;
const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

interface PaletteCommand {
  id: string;
  label: string;
  hint: string;
  /** Further words by which it is found. */
  words?: string;
  run(): void;
}

interface PaletteProps {
  onClose(): void;
  /** Null for a user who may not spawn sessions. */
  spawn: (() => void) | null;
}

function useCommands(spawn: PaletteProps["spawn"]): PaletteCommand[] {
  const navigate = useNavigate();
  const place = (id: string, label: string, hint: string, words?: string): PaletteCommand => ({
    ...{ id, label, hint, words },
    run: () => void navigate({ href: id }),
  });
  const decisions = useDecisions().data ?? [];
  const sessions = useSessions().data ?? [];
  return [
    ...(spawn ? [{ id: "spawn", label: "New session", hint: "Command", run: spawn }] : []),
    ...PLACES.map(({ to, label }) => place(to, label, "Page")),
    ...decisions.map(({ id, title }) => place(`/decisions/${id}`, title, "Decision")),
    ...sessions.map(({ id, title, status, branch, pr_number, pr_url }) =>
      place(
        `/sessions/${id}`,
        title,
        statusLook({ status, pr_url })[0],
        `${branch} ${wordsAt(pr_url).reference(pr_number ?? "")} ${pr_url ?? ""}`,
      ),
    ),
    ...Object.entries(SETTINGS).map(([name, label]) => place(`/settings/${name}`, label, "Settings")),
    { id: "theme", label: "Switch theme", hint: "Command", words: "dark light", run: switchTheme },
  ];
}

function matches({ id, label, hint, words = "" }: PaletteCommand, query: string): boolean {
  const text = `${label} ${hint} ${id} ${words}`.toLowerCase();
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function Palette({ onClose, spawn }: PaletteProps): ReactNode {
  const [query, setQuery] = useState("");
  const [activeId, setActiveId] = useState<string | null>(null);
  const found = useCommands(spawn)
    .filter((command) => matches(command, query))
    .slice(0, MAX_SHOWN);
  const active = Math.max(
    0,
    found.findIndex(({ id }) => id === activeId),
  );

  function choose(command: PaletteCommand): void {
    onClose();
    command.run();
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = STEPS[event.key];
    if (event.nativeEvent.isComposing || (step === undefined && event.key !== "Enter")) return;
    event.preventDefault();
    const index = (active + (step ?? 0) + found.length) % found.length;
    const command = found[index];
    if (command && step === undefined) choose(command);
    else setActiveId(command?.id ?? null);
    document.getElementById(`command-${index}`)?.scrollIntoView({ block: "nearest" });
  }

  return (
    <Dialog title="Search" className="palette" onClose={onClose}>
      <input
        role="combobox"
        aria-label="Search sessions, decisions, pages and commands"
        aria-expanded={found.length > 0}
        aria-controls="commands"
        aria-activedescendant={found.length > 0 ? `command-${active}` : undefined}
        placeholder="Search sessions, decisions and pages…"
        value={query}
        onChange={({ target }) => {
          setQuery(target.value);
          setActiveId(null);
        }}
        onKeyDown={onKeyDown}
      />
      <div id="commands" role="listbox" aria-label="Results" hidden={found.length === 0}>
        {found.map((command, index) => (
          <button
            key={command.id}
            id={`command-${index}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onClick={() => choose(command)}
          >
            <span>{command.label}</span>
            <small>{command.hint}</small>
          </button>
        ))}
      </div>
      {found.length === 0 && <p className="muted">Nothing matches. Try a title, a branch or a number.</p>}
    </Dialog>
  );
}
