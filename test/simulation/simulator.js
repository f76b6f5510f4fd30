import { checkBacklog } from "./invariants/backlog.js";
import { checkGitHub } from "./invariants/github.js";
import { checkNotices, checkRecord } from "./invariants/record.js";
import { unrest } from "./invariants/rest.js";
import { scheduleMishaps } from "./mishaps.js";
import { OWNER } from "./models/night.js";
import { createRecord } from "./platform/d1.js";
import { Storage } from "./platform/storage.js";
import { loadProduct } from "./product.js";
import { recordedViews } from "./record.js";
import { configOf, DIGEST } from "./scenario.js";
import { HOUR, MINUTE, OUTSIDE } from "./timeline.js";
import { ORGANIZATION, World } from "./world.js";

/** Longer than every deadline of a session that the models can meet. */
const PATIENCE_MS = 12 * HOUR;
/** Far more than any run needs that comes to rest. */
const MAX_TURNS = 200_000;
/** Longer than a message can be under way. */
const QUIET_MS = 3 * MINUTE;

const BEGINNINGS = {
  night: ({ night }) => night.begin(),
  review: ({ people }) => people.askForReviews(),
  plan: ({ lead }) => lead.orderPlan(),
  milestone: ({ lead }) => lead.runMilestone(),
};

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
    const { project, organization } = new World(simulator, 1);
    for (const host of [project, organization]) void host.invoke("alarm");
    await new Promise(setImmediate);
    return simulator;
  }

  /** `print` gets the trace, a line at a time. */
  async run(seed, print) {
    // A run never returns to the event loop by itself, and the last one's turn must be over.
    await new Promise(setImmediate);
    for (const store of Object.values(this.stores)) store.reset();
    const world = new World(this, seed, print);
    const { timeline } = world;
    let isOver = false;
    world.trace("scenario", JSON.stringify(world.scenario));

    const play = async () => {
      await this.#setUp(world);
      await storm(world);
      check(world, await settle(world));
      isOver = true;
    };
    timeline.after(0, () => world.watch(play()));
    await timeline.run(() => isOver || world.violation !== null || timeline.turn > MAX_TURNS);
    if (!isOver && !world.violation) world.fail("ends or waits visibly", `It never stops. ${unrest(world)}`);
    return { violation: world.violation, counts: { ...world.counts, steps: timeline.turn } };
  }

  async #setUp(world) {
    const { scenario, project, organization, runners } = world;
    const key = JSON.stringify(scenario.variant);
    if (!this.#settings.has(key)) {
      const config = this.product.configSchema.parse(configOf(scenario.variant));
      this.#settings.set(key, this.product.resolveProject(config, config.projects[0], "https://rondo.test"));
    }
    const settings = this.#settings.get(key);
    world.settings = settings;
    await project.stub.configure(settings);
    await organization.stub.setBudgets(settings.budgets, settings.prices);
    if (scenario.variant.hasDigest) {
      await this.product.replaceProjects(this.product.storeOf(world.env, ORGANIZATION), [settings]);
      await organization.stub.setNotifiers(settings.notifiers);
      await organization.stub.setDigest(DIGEST, "https://rondo.test");
    }
    for (const runner of runners) {
      const { id } = runner;
      const personal = id === scenario.personalRunner;
      const userId = personal ? OWNER : null;
      await organization.stub.addRunner({ id, name: id, userId, personal, node: null, projects: null });
      runner.start();
    }
  }
}

async function storm(world) {
  const { scenario, random, timeline } = world;
  world.isStormy = true;
  for (let index = 0; index < scenario.sessions; index++) {
    world.later(index === 0 ? 0 : random.spread(10, 2 * MINUTE), () => world.people.spawn());
  }
  if (scenario.story !== "sessions") world.later(0, () => BEGINNINGS[scenario.story](world));
  const { hasBacklog, hasMergeQueue, variant, story } = scenario;
  if (hasBacklog || hasMergeQueue || variant.reviewsInSession || story === "night") world.lead.keepLooking();
  scheduleMishaps(world);
  await timeline.sleep(scenario.stormMs);
  world.isStormy = false;
  world.trace("calm", "Messages are no longer lost");
}

/** Resolves to the orchestrator's view at rest, where the seed has a backlog. */
async function settle(world) {
  const { timeline, project, organization, people, lead, scenario } = world;
  // One object waits for times that the other has set, such as the end of a usage limit.
  const skewMs = Math.abs(project.clock.offset - organization.clock.offset);
  const calmAt = timeline.now;
  const deadline = () => calmAt + PATIENCE_MS + skewMs * (1 + (world.counts["usage limits"] ?? 0));
  for (let pauseMs = QUIET_MS; ; pauseMs *= 1.3) {
    await new Promise((resolve) => timeline.after(pauseMs, resolve, OUTSIDE));
    const orchestrator = scenario.hasBacklog && (await people.request(project, "orchestrator", [])).value;
    lead.look();
    const reason =
      world.pending > 0 ? "A person is still waiting for an answer" : unrest(world, orchestrator);
    if (!reason) return orchestrator;
    if (timeline.now > deadline()) return world.fail("ends or waits visibly", reason);
  }
}

function check(world, orchestrator) {
  if (world.violation) return;
  const views = recordedViews(world);
  checkRecord(world, views);
  checkNotices(world);
  checkGitHub(world);
  world.inputs.check(views);
  world.charges.check(views);
  world.holds.check(views);
  world.gates.check(views);
  world.reviews.check(views);
  if (!orchestrator) return;
  checkBacklog(world, views);
  world.tasks.check(views);
  world.releases.check(orchestrator);
}
