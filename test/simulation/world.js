import { Charges } from "./invariants/charges.js";
import { Gates } from "./invariants/gates.js";
import { Holds } from "./invariants/holds.js";
import { Inputs } from "./invariants/inputs.js";
import { Logs } from "./invariants/logs.js";
import { Merges } from "./invariants/merges.js";
import { Releases } from "./invariants/releases.js";
import { Reviews } from "./invariants/reviews.js";
import { Tasks } from "./invariants/tasks.js";
import { Ticks } from "./invariants/ticks.js";
import { Turns } from "./invariants/turns.js";
import { GitHub } from "./models/github.js";
import { askGitHub } from "./models/github-api.js";
import { Lead } from "./models/lead.js";
import { MergeQueue } from "./models/merge-queue.js";
import { Night } from "./models/night.js";
import { People } from "./models/people.js";
import { Respondent } from "./models/respondent.js";
import { Runner } from "./models/runner.js";
import { Network } from "./network.js";
import { d1Binding } from "./platform/d1.js";
import { Host } from "./platform/host.js";
import { Random } from "./random.js";
import { drawScenario } from "./scenario.js";
import { OUTSIDE, Timeline } from "./timeline.js";

export const ORGANIZATION = "acme";
/** Shortly before midnight, so that runs cross a day. */
const START = Date.UTC(2026, 0, 1, 23, 55);
/** What the objects log when their own code throws. */
const FAULTS =
  /"message":"(outbox lane stopped|deadline failed|a given-up effect)|TypeError|ReferenceError|is not a function|Cannot read prop/;

/** Everything in one run, and what its parts share. */
export class World {
  timeline = new Timeline(START);
  network = new Network(this);
  github = new GitHub(this);
  people = new People(this);
  mergeQueue = new MergeQueue(this);
  lead = new Lead(this);
  night = new Night(this);
  holds = new Holds(this);
  respondent = new Respondent(this);
  tasks = new Tasks(this);
  gates = new Gates(this);
  releases = new Releases(this);
  reviews = new Reviews(this);
  ticks = new Ticks(this);
  turns = new Turns(this);
  merges = new Merges(this);
  logs = new Logs(this);
  inputs = new Inputs(this);
  charges = new Charges(this);
  /** The ids of the notifications that have arrived. */
  notified = new Set();
  counts = {};
  violation = null;
  isStormy = false;
  /** What people and CI have yet to do. */
  pending = 0;
  #print;

  constructor({ product, stores }, seed, print) {
    this.product = product;
    this.record = stores.record;
    this.random = new Random(seed);
    this.scenario = drawScenario(seed, this.random);
    this.#print = print;

    const host = (name, id, Class) => new Host(this, { name, id, Class, storage: stores[name] });
    this.project = host("project", `${ORGANIZATION}/app`, product.Project);
    this.organization = host("organization", ORGANIZATION, product.Organization);
    this.runners = this.scenario.slots.map((slots, index) => new Runner(this, `runner${index + 1}`, slots));

    const throttle = new product.Throttle();
    this.env = {
      DB: d1Binding(this),
      BUCKET: { list: async () => ({ objects: [] }), put: async () => undefined },
      PROJECT: { getByName: () => this.project.stub },
      ORGANIZATION: { getByName: () => this.organization.stub },
      THROTTLE: { get: () => throttle },
      RONDO_LOG_LEVEL: print ? "warn" : "error",
      RONDO_ENCRYPTION_KEYS: "k".repeat(43),
    };
    product.runtime.world = this;
  }

  fetch(url, init) {
    if (!url.startsWith("https://hook.test")) return askGitHub(this, url, init);
    return this.network.call("notifier", () => {
      const { id, message, reaction } = JSON.parse(init.body);
      if (reaction === "digest") this.holds.digests.add(id);
      this.notified.add(id);
      this.note("notifications", message);
      return { body: "" };
    });
  }

  /** Whether this fault happens now. */
  strikes(fault, victim) {
    const isHit = this.isStormy && this.random.chance(this.scenario.rates[fault]);
    if (isHit) this.note(fault, victim);
    return isHit;
  }

  /** The world is not at rest before `act` is done. */
  later(ms, act) {
    this.pending += 1;
    const run = async () => {
      await act();
      this.pending -= 1;
    };
    this.timeline.after(ms, () => this.watch(run()), OUTSIDE);
  }

  watch(work) {
    work.catch((error) => this.fail("model", error.stack));
  }

  logged(line) {
    this.trace("log", line);
    if (FAULTS.test(line)) this.fail("no exception", line);
  }

  fail(invariant, message) {
    this.trace(`VIOLATED ${invariant}`, message);
    this.violation ??= { invariant, message };
  }

  /** Counts it, and traces it. */
  note(what, detail) {
    this.count(what);
    this.trace(what, detail);
  }

  count(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  trace(what, detail) {
    this.#print?.(`${((this.timeline.now - START) / 1000).toFixed(3).padStart(10)}  ${what}  ${detail}`);
  }
}
