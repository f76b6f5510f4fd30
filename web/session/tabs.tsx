import { Link } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { Nav } from "../ui/nav.tsx";

/** The transcript is what shows without one. */
const TABS = ["timeline", "terminal", "diff", "checks", "findings", "details"] as const;
export type Tab = (typeof TABS)[number];

export function parseTab(value: unknown): Tab | undefined {
  return TABS.find((tab) => tab === value);
}

export function Tabs({ id }: { id: string }): ReactNode {
  const link = { to: "/sessions/$id", params: { id }, activeOptions: { explicitUndefined: true } } as const;
  return (
    <Nav className="tabs" label="Views of the session">
      <Link {...link} search={{ tab: undefined }}>
        Transcript
      </Link>
      {TABS.map((tab) => (
        <Link key={tab} {...link} search={{ tab }} className={`${tab}-tab`}>
          {tab.charAt(0).toUpperCase() + tab.slice(1)}
        </Link>
      ))}
    </Nav>
  );
}
