import { checkGitHub } from "./invariants/github.js";
import { checkNotices, checkRecord, recordedViews } from "./invariants/record.js";
import { unrest } from "./invariants/rest.js";
import { scheduleMishaps } from "./mishaps.js";
import { configOf } from "./plan.js";
import { createRecord } from "./platform/d1.js";
import { Storage } from "./platform/storage.js";
import { loadProduct } from "./product.js";
import { HOUR, MINUTE, OUTSIDE } from "./timeline.js";
import { ORGANIZATION, World } from "./world.js";

/** Longer than every deadline of a session that the models can meet. */
const PATIENCE_MS = 12 * HOUR;
/** Far more than any run needs that comes to rest. */
const MAX_TURNS = 200_000;
/** Longer than a message can be under way. */
const QUIET_MS = 3 * MINUTE;

/** Runs seeds, one at a time, on one copy of the product. */
export class Simulator {
  #settings = new Map();

  static async create(breakName) {
    const simulator = new Simulator();
    simulator.product = await loadProduct(breakName);
    simulator.stores = {
      record: createRecord(ORGANIZATION),
      project: new Storage(),
      organization: new Storage(),
    };
    // The objects make their tables once, for all seeds.
    const { project, organization } = new World(simulator, 0);
    for (const host of [project, organization]) void host.invoke("alarm");
    await new Promise(setImmediate);
    return simulator;
  }

  /** `print` gets the trace, a line at a time. */
  async run(seed, print) {
    for (const store of Object.values(this.stores)) store.reset();
    const world = new World(this, seed, print);
    const { timeline } = world;
    let isOver = false;
    world.trace("plan", JSON.stringify(world.plan));

    const play = async () => {
      await this.#setUp(world);
      await storm(world);
      await settle(world);
      check(world);
      isOver = true;
    };
    timeline.after(0, () => world.watch(play()));
    await timeline.run(() => isOver || world.violation !== null || timeline.turn > MAX_TURNS);
    if (!isOver && !world.violation) world.fail("ends or waits visibly", `It never stops. ${unrest(world)}`);
    return { violation: world.violation, counts: { ...world.counts, steps: timeline.turn } };
  }

  async #setUp(world) {
    const { plan, project, organization, runners } = world;
    const key = JSON.stringify(plan.variant);
    if (!this.#settings.has(key)) {
      const config = this.product.configSchema.parse(configOf(plan.variant));
      this.#settings.set(key, this.product.resolveProject(config, config.projects[0], "https://rondo.test"));
    }
    const settings = this.#settings.get(key);
    world.settings = settings;
    await project.stub.configure(settings);
    await organization.stub.setBudgets(settings.budgets, settings.prices);
    for (const runner of runners) {
      const { id } = runner;
      await organization.stub.addRunner({ id, name: id, userId: null, node: null, projects: null });
      runner.start();
    }
  }
}

async function storm(world) {
  const { plan, random, timeline } = world;
  world.isStormy = true;
  for (let index = 0; index < plan.sessions; index++) {
    world.later(index === 0 ? 0 : random.spread(10, 2 * MINUTE), () => world.people.spawn());
  }
  scheduleMishaps(world);
  await timeline.sleep(plan.stormMs);
  world.isStormy = false;
  world.trace("calm", "Messages are no longer lost");
}

async function settle(world) {
  const { timeline, project, organization } = world;
  // One object waits for times that the other has set, such as the end of a usage limit.
  const skewMs = Math.abs(project.clock.offset - organization.clock.offset);
  const deadline = timeline.now + PATIENCE_MS + skewMs;
  for (let pauseMs = QUIET_MS; ; pauseMs *= 1.3) {
    await new Promise((resolve) => timeline.after(pauseMs, resolve, OUTSIDE));
    const reason = world.pending > 0 ? "A person is still waiting for an answer" : unrest(world);
    if (!reason) return;
    if (timeline.now > deadline) return world.fail("ends or waits visibly", reason);
  }
}

function check(world) {
  const views = recordedViews(world);
  checkRecord(world, views);
  checkNotices(world);
  checkGitHub(world);
  world.inputs.check(views);
  world.charges.check(views);
}
