const INVARIANT = "a tick changes nothing";

/** An edit that has the function `name` show each of its decisions to a method of `Ticks`. */
function watching(file, name, method, decideAgain = `${name}Unwatched`) {
  const watched = `export function ${name}(...given) {
    const decision = ${name}Unwatched(...given);
    ticks().${method}(decision, given, ${decideAgain});
    return decision;
  }`;
  return { file, find: `export function ${name}(`, replace: `${watched}\nfunction ${name}Unwatched(` };
}

/** Applied to the source as it is loaded, so the product has no switch for this. */
export const TICK_EDITS = [
  watching("src/core/purposes/decide.ts", "decide", "checkSession"),
  watching("src/core/purposes/decide.ts", "decideSpawn", "checkSession", "decideUnwatched"),
  watching("src/core/backlog/decide.ts", "decideBacklog", "checkBacklog"),
];

/** Where two values differ once they are stored as JSON, or null. */
function differenceOf(one, other) {
  if (one === other) return null;
  if (typeof one !== "object" || typeof other !== "object" || !one || !other) {
    return ` from ${JSON.stringify(one)} to ${JSON.stringify(other)}`;
  }
  for (const key in one) {
    const difference = differenceOf(one[key], other[key]);
    if (difference) return `.${key}${difference}`;
  }
  for (const key in other) {
    if (!(key in one) && other[key] !== undefined) return `.${key}${differenceOf(undefined, other[key])}`;
  }
  return null;
}

/**
 * A decision leaves nothing undone: a tick at the same instant, on the state that it has made, changes nothing and
 * causes nothing. The decision functions work on copies, so the tick itself is thrown away.
 */
export class Ticks {
  #world;

  constructor(world) {
    this.#world = world;
  }

  checkSession({ session }, given, decide) {
    const tick = decide(session, { type: "tick" }, given.at(-1));
    const cause = `${given.length > 2 ? given[1].type : "the spawn"} of ${session.id}`;
    this.#world.count("ticks after a session's decision");
    if (tick.session === session)
      this.#world.fail("model", "`decide` no longer works on a copy of the session");
    this.#compare(cause, "session", session, tick.session);
    this.#expectNo(cause, tick, ["events", "messages", "costs", "reviews", "effects"]);
  }

  /** The backlog's tick is a `revisit`, of one item or of the orchestrator alone. */
  checkBacklog({ orchestrator, items }, [stored, input, context], decideBacklog) {
    const board = { orchestrator, item: (id) => items.get(id) ?? stored.item(id) };
    const cause = `the backlog's ${input.type}`;
    this.#world.count("ticks after the backlog's decision");
    for (const itemId of items.size > 0 ? items.keys() : [null]) {
      const tick = decideBacklog(board, { type: "revisit", itemId, hasArrived: false }, context);
      this.#compare(cause, "orchestrator", orchestrator, tick.orchestrator);
      for (const [id, item] of tick.items) this.#compare(cause, id, board.item(id), item);
      this.#expectNo(cause, tick, ["events", "decisions", "created", "retired", "effects"]);
    }
  }

  #compare(cause, name, before, after) {
    const difference = differenceOf(before, after);
    if (difference) this.#world.fail(INVARIANT, `After ${cause}, a tick changes ${name}${difference}`);
  }

  #expectNo(cause, tick, outputs) {
    const output = outputs.find((name) => tick[name].length > 0);
    if (output)
      this.#world.fail(INVARIANT, `After ${cause}, a tick has ${output}: ${JSON.stringify(tick[output])}`);
  }
}
