import { useLocation } from "@tanstack/react-router";
import { type ReactNode, useEffect, useRef } from "react";

interface NavProps {
  label: string;
  className?: string;
  children: ReactNode;
}

/** On a phone a row of links scrolls sideways, and the current one is brought into sight. */
export function Nav({ label, className, children }: NavProps): ReactNode {
  const nav = useRef<HTMLElement>(null);
  const address = useLocation({ select: ({ href }) => href });
  // biome-ignore lint/correctness/useExhaustiveDependencies: the address says which link is the current one
  useEffect(() => {
    nav.current?.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
  }, [address]);

  return (
    <nav ref={nav} className={className} aria-label={label}>
      {children}
    </nav>
  );
}
