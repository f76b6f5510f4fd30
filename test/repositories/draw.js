import { randomFor } from "../faults/random.js";
import { BREAKAGE } from "./accidents/breakage.js";
import { EDITS } from "./accidents/edits.js";
import { HISTORY } from "./accidents/history.js";
import { LEFTOVERS } from "./accidents/leftovers.js";
import { ENDINGS, WORLD } from "./accidents/world.js";
import { CLONES } from "./checkouts/clones.js";
import { CONTENTS } from "./checkouts/contents.js";
import { HOOK_PLACES, RULES } from "./checkouts/hooks.js";
import { REMOTES } from "./checkouts/remotes.js";
import { SETTINGS } from "./checkouts/settings.js";

const CHECKOUTS = [...REMOTES, ...CLONES, ...CONTENTS, ...SETTINGS, ...RULES];

/**
 * Every kind of checkout and of accident, in the order in which a case applies them.
 * A kind's tags are its `name`, its `group` and what it `is`. A case has one kind of a group at most, has every tag
 * that its kinds list under `needs`, and has none that they list under `not`. `weight` makes a kind more or less likely.
 */
export const KINDS = [
  ...CHECKOUTS,
  ...HOOK_PLACES,
  ...EDITS,
  ...HISTORY,
  ...LEFTOVERS,
  ...BREAKAGE,
  ...WORLD,
  ...ENDINGS,
];

const tagsOf = ({ name, group, is = [] }) => [name, ...(group ? [group] : []), ...is];

const bansOf = ({ name, group, not = [] }) => [name, ...(group ? [group] : []), ...not];

/** The case of a seed: its kinds, its tags, and the agent's habits. It depends on nothing but the seed. */
export function draw(seed) {
  const random = randomFor(seed, "case");
  const workspace = random.pick(["worktree", "clone"]);
  const tags = new Set([workspace, random.chance(0.8) ? "path" : "no path"]);
  if (random.chance(0.25)) tags.add("second turn");
  const chosen = [];

  const fits = (kind) =>
    (kind.needs ?? []).every((tag) => tags.has(tag)) &&
    !bansOf(kind).some((tag) => tags.has(tag)) &&
    !chosen.some(({ not = [] }) => tagsOf(kind).some((tag) => not.includes(tag)));

  function add(kinds, count) {
    for (let added = 0; added < count; added++) {
      const fitting = kinds.filter(fits);
      let point = random.between(
        0,
        fitting.reduce((sum, { weight = 1 }) => sum + weight, 0),
      );
      const kind = fitting.find(({ weight = 1 }) => {
        point -= weight;
        return point < 0;
      });
      if (!kind) return;
      chosen.push(kind);
      for (const tag of tagsOf(kind)) tags.add(tag);
    }
  }

  add(CHECKOUTS, random.pick(tags.has("path") ? [0, 1, 2, 3, 3, 4, 4, 5, 6] : [0, 1, 1, 2, 3]));
  add(HOOK_PLACES, tags.has("hooks") ? 1 : 0);
  if (random.chance(0.1)) {
    // The work of a broken turn is done again, which only the plainest edits allow.
    add(BREAKAGE, 1);
  } else {
    add(EDITS, random.pick([0, 1, 2, 3]));
    add(HISTORY, random.chance(0.4) ? 1 : 0);
    add(LEFTOVERS, random.pick([0, 0, 0, 1, 1, 2]));
  }
  add(WORLD, random.chance(0.25) ? 1 : 0);
  add(ENDINGS, random.chance(0.12) ? 1 : 0);

  return {
    seed,
    workspace,
    tags,
    kinds: KINDS.filter((kind) => chosen.includes(kind)),
    temper: random.pick(["willing", "willing", "willing", "willing", "slow", "stubborn", "stubborn"]),
  };
}

export function titleOf({ workspace, tags, kinds, temper }) {
  const basics = [workspace, ...["path", "no path", "second turn"].filter((tag) => tags.has(tag)), temper];
  return `${basics.join(", ")}: ${kinds.map(({ name }) => name).join(" ") || "tidy"}`;
}
