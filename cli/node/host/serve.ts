import { json } from "node:stream/consumers";
import { errorMessage } from "../../../src/retry/transient.ts";
import { loginEnvironment, sessionEnvironment } from "./login.ts";
import { ANSWER_PREFIX, type NodeOrders, type OrderAnswer } from "./orders.ts";
import { RemoteControls } from "./remote-control.ts";
import { NodeRunner } from "./runner.ts";

const ORDERS: NodeOrders = {
  find({ ids }) {
    const enrolled = ids.map((id) => new NodeRunner(id)).filter((runner) => runner.isEnrolled);
    return Promise.all(enrolled.map((runner) => runner.describe()));
  },

  async enrol({ id, url, token }) {
    new NodeRunner(id).enrol(url, token);
    return null;
  },

  start: ({ id, settings, timeoutSecs }) => new NodeRunner(id).start(settings, timeoutSecs),

  async remoteControl({ id, folder, ...order }) {
    const runner = new NodeRunner(id);
    const controls = new RemoteControls(runner.dataDir, await loginEnvironment());
    return controls.start({ ...order, folder: folder ?? runner.workspaces });
  },

  async stop({ ids }) {
    let hasStopped = false;
    for (const runner of ids.map((id) => new NodeRunner(id))) {
      if (await runner.stop()) hasStopped = true;
      await new RemoteControls(runner.dataDir, sessionEnvironment()).stopAll();
    }
    return hasStopped;
  },
};

async function carryOut(): Promise<unknown> {
  const { name, order } = (await json(process.stdin)) as { name: keyof NodeOrders; order: never };
  if (!Object.hasOwn(ORDERS, name)) throw new Error("Its copy of Rondo is too old. Upgrade it");
  return ORDERS[name](order);
}

/** Runs on the host: reads one order, and prints its answer. */
export async function serveOrder(): Promise<void> {
  const answer: OrderAnswer = await carryOut().then(
    (result) => ({ result }),
    (error) => ({ error: errorMessage(error) }),
  );
  process.stdout.write(`\n${ANSWER_PREFIX}${JSON.stringify(answer)}\n`);
}
