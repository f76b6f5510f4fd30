import { createHash } from "node:crypto";

/** Numbers that depend only on the seed and the name, so that one part's draws do not shift another's. */
export function randomFor(seed, name) {
  let draws = 0;
  const next = () =>
    createHash("sha256").update(`${seed} ${name} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    chance: (probability) => next() < probability,
    between: (low, high) => low + next() * (high - low),
    pick: (list) => list[Math.floor(next() * list.length)],
  };
}
