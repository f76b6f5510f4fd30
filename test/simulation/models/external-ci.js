import { MINUTE, SECOND } from "../timeline.js";

const CAUSES = ["Error: it is broken", "Error: read ECONNRESET", "Error: No space left on device"];

export const isOutage = ({ id }) => id % CAUSES.length === 2;

export const logOf = ({ id }) => `Build ${id}.\n${CAUSES[id % CAUSES.length]}`;

/** A `ci` job, after `runner/jobs/ci.ts`. Some commands fail. */
export async function runCommands(world, { commit, pull: number, calls }) {
  const { timeline, random, github } = world;
  await timeline.sleep(random.spread(SECOND, 2 * MINUTE));
  const pull = github.pulls.find((each) => each.number === Number(number));

  const results = calls.map(({ action, check }) => {
    const call = { action, check_id: check.id, output: "", problem: null };
    world.note(`external CI: ${action}`, `${check.name} on ${commit.slice(0, 7)}`);
    if (random.chance(0.2)) return { ...call, problem: "It exited with code 22" };
    if (action === "log") return { ...call, output: logOf({ id: Number(check.id) }) };
    github.startRun(pull, commit, check.name);
    return call;
  });
  return { kind: "ci_done", commit, results };
}
