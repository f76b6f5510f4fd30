import { Fragment, type ReactNode } from "react";
import { stripControl } from "../../src/core/model/text/outside.ts";

/** Inline code, or a web address without the punctuation that follows it. */
const CODE_OR_ADDRESS = /((?<!`)`[^`\n]+`|https?:\/\/[^\s<>"'`]*[^\s<>"'`.,;:!?)\]])/;

/** Draws items that have no id, such as the parts of a text. The key of each is its index. */
export function each<Item>(items: Item[], draw: (item: Item, index: number) => ReactNode): ReactNode {
  // biome-ignore lint/suspicious/noArrayIndexKey: these items have no identity but their place
  return items.map((item, index) => <Fragment key={index}>{draw(item, index)}</Fragment>);
}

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
  return each(stripControl(text).split(CODE_OR_ADDRESS), (part, index) => {
    const isMatch = index % 2 === 1;
    if (!isMatch) return part;
    return part.startsWith("`") ? (
      <code>{part.slice(1, -1)}</code>
    ) : (
      <OutsideLink href={part}>{part}</OutsideLink>
    );
  });
}
