import type { ReactNode } from "react";
import { stripControl } from "../../src/core/model/text/outside.ts";

/** Inline code, or a web address without the punctuation that follows it. */
const CODE_OR_ADDRESS = /((?<!`)`[^`\n]+`|https?:\/\/[^\s<>"'`]*[^\s<>"'`.,;:!?)\]])/;

export function isWebAddress(href: string | null): href is string {
  return href !== null && /^https?:\/\//i.test(href) && URL.canParse(href);
}

/** The only way to link to an address that came from outside. Any scheme but http(s) is left as text. */
export function OutsideLink({ href, children }: { href: string | null; children: ReactNode }): ReactNode {
  if (!isWebAddress(href)) return children;
  return (
    <a href={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

/** Outside text, as text. A link always shows the address that it leads to. */
export function Prose({ text }: { text: string }): ReactNode {
  const nodes: ReactNode[] = [];
  for (const part of stripControl(text).split(CODE_OR_ADDRESS)) {
    const key = nodes.length;
    const isMatch = key % 2 === 1;
    if (!isMatch) nodes.push(part);
    else if (part.startsWith("`")) nodes.push(<code key={key}>{part.slice(1, -1)}</code>);
    else {
      nodes.push(
        <OutsideLink key={key} href={part}>
          {part}
        </OutsideLink>,
      );
    }
  }
  return nodes;
}
