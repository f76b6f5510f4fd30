import { useVirtualizer } from "@tanstack/react-virtual";
import { type ReactNode, type UIEvent, useLayoutEffect, useRef, useState } from "react";
import "./log.css";

const USUAL_ITEM_PX = 20;
const PADDING_PX = 12;
/** This close to the end counts as being there. */
const SLACK_PX = 24;
/** By then, what a click has opened is drawn and measured. */
const OPENING_MS = 200;

interface LogProps<Item> {
  label: string;
  /** Only ever grows at the end. */
  items: Item[];
  children(item: Item, index: number): ReactNode;
}

function isAtEnd({ scrollHeight, scrollTop, clientHeight }: HTMLElement): boolean {
  return scrollHeight - scrollTop - clientHeight < SLACK_PX;
}

/** Draws the items in sight and follows new ones, until the reader scrolls up or opens something. */
export function Log<Item>({ label, items, children }: LogProps<Item>): ReactNode {
  const pane = useRef<HTMLElement>(null);
  const lastTop = useRef(0);
  const [isFollowing, setFollowing] = useState(true);
  const [isOpening, setOpening] = useState(false);
  const virtualizer = useVirtualizer({
    count: items.length,
    getScrollElement: () => pane.current,
    estimateSize: () => USUAL_ITEM_PX,
    initialOffset: () => items.length * USUAL_ITEM_PX,
    overscan: 15,
    paddingStart: PADDING_PX,
    paddingEnd: PADDING_PX,
  });
  const height = virtualizer.getTotalSize();
  const paneHeight = virtualizer.scrollRect?.height;
  const drawn = virtualizer.getVirtualItems();

  // biome-ignore lint/correctness/useExhaustiveDependencies: both heights move the end
  useLayoutEffect(() => {
    if (!pane.current || !isFollowing || isOpening) return;
    pane.current.scrollTop = pane.current.scrollHeight;
    lastTop.current = pane.current.scrollTop;
  }, [isFollowing, isOpening, height, paneHeight]);

  function onScroll({ currentTarget: element }: UIEvent<HTMLElement>): void {
    if (isAtEnd(element)) setFollowing(true);
    else if (element.scrollTop < lastTop.current) setFollowing(false);
    lastTop.current = element.scrollTop;
  }

  function onClick({ target, currentTarget: element }: UIEvent<HTMLElement>): void {
    if (!(target instanceof Element && target.closest("summary, button"))) return;
    setOpening(true);
    setTimeout(() => {
      setFollowing(isAtEnd(element));
      setOpening(false);
    }, OPENING_MS);
  }

  return (
    <div className="log">
      <section
        ref={pane}
        className="pane"
        aria-label={label}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
        tabIndex={0}
        onScroll={onScroll}
        onClickCapture={onClick}
      >
        <div className="log-items" style={{ height, paddingTop: drawn[0]?.start }}>
          {drawn.map(({ index }) => (
            <div key={index} ref={virtualizer.measureElement} data-index={index}>
              {items[index] !== undefined && children(items[index], index)}
            </div>
          ))}
        </div>
      </section>
      {!isFollowing && (
        <button type="button" className="button latest" onClick={() => setFollowing(true)}>
          Jump to latest
        </button>
      )}
    </div>
  );
}
