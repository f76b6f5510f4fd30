import { isOutage, logOf } from "../models/external-ci.js";

const INVARIANT = "the log comes first";

/** Follows the log of each failed check, from the command that fetches it to the agent's prompt. */
export class Logs {
  #world;

  constructor(world) {
    this.#world = world;
  }

  begun({ id, spec }) {
    const { scenario, github } = this.#world;
    if (!scenario.variant.hasExternalCi || spec.kind !== "turn") return;
    // What an earlier turn was told is repeated in the same words.
    for (const [section] of spec.prompt?.matchAll(/^## \w+ \(failure\)[^#]*/gm) ?? []) {
      const run = github.runs.find((each) => section.includes(logOf(each)));
      const fail = (why) => this.#world.fail(INVARIANT, `${id} was told of a failure ${why}: ${section}`);
      if (run && isOutage(run)) fail("that is an outage");
      else if (run) this.#world.note("external CI: logs for the agent", id);
      else if (section.includes("could not be fetched")) this.#world.note("external CI: no log", id);
      else fail("before its log was asked for");
    }
  }
}
