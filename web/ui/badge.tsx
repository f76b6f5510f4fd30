import type { ReactNode } from "react";
import { Icon, type IconShape, type Tone } from "./icon.tsx";

export type Look = [label: string, shape: IconShape, tone: Tone];

/** With `subject`, only that and the icon are seen. The label is left for a tooltip and screen readers. */
export function Badge({ look: [label, shape, tone], subject }: { look: Look; subject?: string }): ReactNode {
  return (
    <span className="badge" title={subject && `${subject}: ${label}`}>
      <Icon shape={shape} tone={tone} />
      {subject ?? label}
      {subject && <span className="unseen">: {label}</span>}
    </span>
  );
}
