import { expect, it } from "vitest";
import { watchWaits } from "../../../cli/backlog/waits.ts";

const queued = { turn: "queued", activity: "Ready", detail: "Queued: waiting for a free slot" };
const running = { turn: "running", activity: "Active", detail: "Preparing the workspace" };
const away = { turn: "running", activity: "Blocked", detail: "Its runner is away" };

it("tells whoever follows a plan of a wait that lasts, and of nothing that passes by", () => {
  const waitOf = watchWaits();
  const looks = [
    [0, null, null],
    [1, queued, null],
    [2, running, null],
    [60, running, null],
    [61, queued, null],
    [65, queued, null],
    [66, queued, queued.detail],
    [67, away, null],
    [72, away, away.detail],
  ];

  expect(looks.map(([seconds, session]) => waitOf(session, seconds * 1000))).toEqual(
    looks.map((look) => look[2]),
  );
});
