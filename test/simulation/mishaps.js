import { HOUR, MINUTE, SECOND } from "./timeline.js";

/** Where there is a running turn, that is where it hurts. */
function victim({ runners, random }) {
  const busy = runners.filter(({ jobs }) => jobs.size > 0);
  return random.pick(busy.length > 0 ? busy : runners);
}

function runnerMishap(begin, end) {
  return (world) => {
    const runner = victim(world);
    runner[begin]();
    world.later(world.random.spread(20 * SECOND, 15 * MINUTE), () => runner[end]());
    return runner.id;
  };
}

function clockJump(direction, longestMs) {
  return (world) => {
    const { project, organization, random } = world;
    const hosts = random.pick([[project], [organization], [project, organization]]);
    const ms = random.spread(SECOND, longestMs);
    for (const host of hosts) host.moveClock(direction * ms);
    return `${hosts.map(({ name }) => name).join(" and ")}, by ${ms} ms`;
  };
}

/** Each returns a few words for the trace, or null when it did not happen. */
const MISHAPS = {
  "runner cut off": runnerMishap("cutOff", "reconnect"),
  "runner killed": runnerMishap("kill", "start"),
  "runner stopped": runnerMishap("stop", "start"),
  "runner revoked": (world) => {
    const runner = victim(world);
    // The last one is spared, or nothing would be left to see.
    if (world.runners.filter(({ isDoomed }) => !isDoomed).length < 2) return null;
    runner.isDoomed = true;
    world.later(0, () => world.people.request(world.organization, "revokeRunner", [runner.id]));
    return runner.id;
  },
  "settings changed": (world) => {
    const settings = { ...world.settings, max_sessions: world.random.between(1, 2) };
    world.later(0, () => world.people.request(world.project, "configure", [settings]));
    return `max_sessions: ${settings.max_sessions}`;
  },
  "machine lost power": runnerMishap("powerOff", "start"),
  "clock jumped forward": clockJump(1, 30 * HOUR),
  "clock jumped back": clockJump(-1, 2 * HOUR),
  "server down": (world) => {
    const ms = world.random.spread(100, 5 * MINUTE);
    for (const host of [world.project, world.organization]) host.crash(ms);
    return `for ${ms} ms`;
  },
};

const WEIGHTS = { ...Object.fromEntries(Object.keys(MISHAPS).map((name) => [name, 1])), "runner cut off": 4 };

/** The faults that happen at a moment, and not to a message. */
export function scheduleMishaps(world) {
  const { random, scenario } = world;
  for (let left = scenario.mishaps; left > 0; left--) {
    const name = random.weighted(WEIGHTS);
    world.later(random.spread(scenario.busyMs / 240, scenario.busyMs), () => {
      const detail = MISHAPS[name](world);
      if (detail) world.note(name, detail);
    });
  }
}
