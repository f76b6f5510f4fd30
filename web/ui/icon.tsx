import type { ReactNode } from "react";

const RING = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 1 0 0-12.5";

/** Strokes on a grid of 16. */
const SHAPES = {
  ring: RING,
  half: `${RING}M8 5v6a3 3 0 0 0 0-6M9.4 6v4`,
  clock: `${RING}M8 5v3.2l2 1.2`,
  passed: `${RING}M5.5 8.2l1.8 1.8 3.2-3.7`,
  alert: `${RING}M8 5v3.4M8 10.9v.1`,
  stopped: `${RING}M5.5 8h5`,
  check: "M3.5 8.5l3 3 6-7",
  cross: "M4.5 4.5l7 7M11.5 4.5l-7 7",
  dots: "M4 8h.1M8 8h.1M12 8h.1",
  plus: "M8 3.5v9M3.5 8h9",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 1 0 0-9M10.3 10.3l3.2 3.2",
  inbox: "M2 9l1.8-5.5h8.4L14 9v3.5H2zM2 9h3.5l1 1.5h3l1-1.5H14",
  list: "M5.5 4h8M5.5 8h8M5.5 12h8M2.5 4h.1M2.5 8h.1M2.5 12h.1",
  flag: "M3.5 14V2.5h9l-2 3 2 3h-9",
  eye: "M1.5 8s2.4-4.5 6.5-4.5S14.5 8 14.5 8s-2.4 4.5-6.5 4.5S1.5 8 1.5 8M8 6.5a1.5 1.5 0 1 0 0 3a1.5 1.5 0 1 0 0-3",
  chart: "M3 13V8M8 13V3M13 13V6",
  machine: "M2.5 3h11v4h-11zM2.5 9h11v4h-11zM5 5h.1M5 11h.1",
  sliders: "M2.5 5h11M2.5 11h11M6 3v4M10.5 9v4",
  chevron: "M6 4l4 4-4 4",
};

export type IconShape = keyof typeof SHAPES;
export type Tone = "quiet" | "busy" | "good" | "warn" | "bad" | "merged";

export function Icon({ shape, tone }: { shape: IconShape; tone?: Tone }): ReactNode {
  return (
    <svg className="icon" data-tone={tone} viewBox="0 0 16 16" aria-hidden="true">
      <path d={SHAPES[shape]} />
    </svg>
  );
}
