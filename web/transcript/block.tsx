import { memo, type ReactNode, useState } from "react";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import { clip, oneLine, stripControl } from "../../src/core/model/text/outside.ts";
import { Fold } from "../ui/fold.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Prose } from "../ui/text.tsx";
import { Clock } from "../ui/time.tsx";
import type { Block } from "./blocks.ts";

const SUMMARY_CHARS = 200;
const CHARS_PER_LINE = 120;
const PROMPT_LINES = 8;
const OTHER_LINES = 40;

/** A block that is scrolled out of sight is not drawn, and must come back as the reader left it. */
const unfolded = new WeakSet<TranscriptEntry>();
const shownWhole = new WeakSet<TranscriptEntry>();

/** Entries never change, so a block is the same while it has the same ones. */
export const BlockView = memo(
  Content,
  (a, b) => a.block[0] === b.block[0] && a.block.length === b.block.length,
);

function Content({ block }: { block: Block }): ReactNode {
  const [entry] = block;
  switch (entry.kind) {
    case "tool_call":
      return <Folded name={entry.tool ?? "Tool"} block={block} />;
    case "tool_result":
      return <Folded name="Result" block={block} />;
    case "thinking":
      return <Folded name="Thinking" block={block} />;
    case "prompt":
      return (
        <div className="entry" data-kind="prompt">
          <header>
            To the agent <Clock at={entry.at} />
          </header>
          <EntryText entry={entry} maxLines={PROMPT_LINES} />
        </div>
      );
    default:
      return <Entry entry={entry} />;
  }
}

function Entry({ entry }: { entry: TranscriptEntry }): ReactNode {
  return (
    <div className="entry" data-kind={entry.kind}>
      {entry.kind === "tool_call" && <strong>{entry.tool} </strong>}
      <EntryText entry={entry} maxLines={OTHER_LINES} />
    </div>
  );
}

function Folded({ name, block }: { name: string; block: Block }): ReactNode {
  const [first] = block;
  const calls = block.filter(({ kind }) => kind === "tool_call").length;
  const summary = (
    <>
      <strong>{name}</strong>
      <span className="fold-gist mono">{oneLine(first.text, SUMMARY_CHARS)}</span>
      {calls > 1 && <span>and {calls - 1} more</span>}
    </>
  );
  return (
    <Fold
      summary={summary}
      isOpenAtFirst={unfolded.has(first)}
      onToggle={(isOpen) => (isOpen ? unfolded.add(first) : unfolded.delete(first))}
    >
      {/* biome-ignore lint/suspicious/noArrayIndexKey: a block only grows at its end */}
      {() => block.map((entry, index) => <Entry key={index} entry={entry} />)}
    </Fold>
  );
}

function EntryText({ entry, maxLines }: { entry: TranscriptEntry; maxLines: number }): ReactNode {
  const [isWhole, setWhole] = useState(shownWhole.has(entry));
  const whole = stripControl(entry.text).trimEnd();
  const text = isWhole ? whole : clip(whole.split("\n", maxLines).join("\n"), maxLines * CHARS_PER_LINE);
  const isVerbatim = ["output", "tool_call", "tool_result"].includes(entry.kind);
  const Text = ["notice", "error"].includes(entry.kind) ? Prose : Markdown;

  function showWhole(): void {
    shownWhole.add(entry);
    setWhole(true);
  }

  return (
    <>
      {isVerbatim ? text : <Text text={text} />}
      {text !== whole && (
        <button type="button" className="button plain" onClick={showWhole}>
          Show the rest
        </button>
      )}
    </>
  );
}
