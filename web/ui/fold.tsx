import { type ReactNode, useState } from "react";
import { Icon } from "./icon.tsx";
import "./fold.css";

interface FoldProps {
  summary: ReactNode;
  isOpenAtFirst?: boolean;
  onToggle?(isOpen: boolean): void;
  /** Drawn only while it is open. */
  children(): ReactNode;
}

export function Fold({ summary, isOpenAtFirst = false, onToggle, children }: FoldProps): ReactNode {
  const [isOpen, setOpen] = useState(isOpenAtFirst);
  return (
    <details
      className="fold"
      open={isOpen}
      onToggle={({ currentTarget: { open } }) => {
        setOpen(open);
        onToggle?.(open);
      }}
    >
      <summary>
        <Icon shape="chevron" />
        {summary}
      </summary>
      {isOpen && children()}
    </details>
  );
}
