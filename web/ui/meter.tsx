import type { ReactNode } from "react";
import type { Tone } from "./icon.tsx";

/** Only a picture: the figures stand beside it. */
export function Meter({ value, of, tone = "busy" }: { value: number; of: number; tone?: Tone }): ReactNode {
  const share = of > 0 ? Math.min(value / of, 1) : 0;
  return (
    <span className="meter" data-tone={tone} aria-hidden="true">
      <span style={{ width: `${100 * share}%` }} />
    </span>
  );
}

export function Progress({ value, of }: { value: number; of: number }): ReactNode {
  return (
    <span className="badge progress">
      <Meter value={value} of={of} />
      {value} of {of}
    </span>
  );
}
