import { type ReactNode, useRef, useState } from "react";

/** Where the browser gives no clipboard, as over plain HTTP, the text is selected instead. */
export function Copyable({ text }: { text: string }): ReactNode {
  const block = useRef<HTMLPreElement>(null);
  const [label, setLabel] = useState("Copy");

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setLabel("Copied");
    } catch {
      if (block.current) getSelection()?.selectAllChildren(block.current);
      setLabel("Selected");
    }
  }

  return (
    <div className="copyable">
      <pre ref={block}>{text}</pre>
      <button type="button" className="button" onClick={copy} onBlur={() => setLabel("Copy")}>
        {label}
      </button>
    </div>
  );
}
