import { on } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { Simulator } from "./simulator.js";

/** The places in the array that the threads share. */
const [TAKEN, FAILED, STOPPED] = [0, 1, 2];

function addCounts(total, counts) {
  for (const [name, count] of Object.entries(counts)) total[name] = (total[name] ?? 0) + count;
}

/** Takes seeds from a counter that the threads share, until they are used up or enough have failed. */
async function work({ seeds, breakName, maxFailures, shared }) {
  // The product throws for each 304, and nobody reads those stacks.
  Error.stackTraceLimit = 0;
  const simulator = await Simulator.create(breakName);
  const result = { seeds: 0, counts: {} };
  while (Atomics.load(shared, FAILED) < maxFailures && !Atomics.load(shared, STOPPED)) {
    const seed = seeds[Atomics.add(shared, TAKEN, 1)];
    if (seed === undefined) break;
    const { violation, counts } = await simulator.run(seed);
    result.seeds += 1;
    addCounts(result.counts, counts);
    if (!violation) continue;
    Atomics.add(shared, FAILED, 1);
    parentPort.postMessage({ failure: { seed, ...violation } });
  }
  return result;
}

async function resultOf(worker, onFailure) {
  for await (const [{ failure, result }] of on(worker, "message")) {
    if (result) return result;
    onFailure(failure);
  }
}

/**
 * Runs the seeds on threads of their own. `onProgress` hears how many have begun, and failed.
 * `onFailure` hears of each failure at once.
 */
export async function runSeeds({
  seeds,
  breakName,
  threads = 1,
  maxFailures = 10,
  onProgress,
  onFailure,
  signal,
}) {
  const shared = new Int32Array(new SharedArrayBuffer(12));
  signal?.addEventListener("abort", () => Atomics.store(shared, STOPPED, 1));
  const count = seeds.length;
  const order = { seeds, breakName, maxFailures, shared };
  const start = () => new Worker(new URL(import.meta.url), { workerData: { order }, execArgv: [] });
  const workers = Array.from({ length: Math.min(threads, count) }, start);
  const timer =
    onProgress && setInterval(() => onProgress(Math.min(count, shared[TAKEN]), shared[FAILED]), 30_000);
  try {
    const total = { seeds: 0, counts: {}, failures: [] };
    const noteFailure = (failure) => {
      total.failures.push(failure);
      onFailure?.(failure);
    };
    for (const result of await Promise.all(workers.map((worker) => resultOf(worker, noteFailure)))) {
      total.seeds += result.seeds;
      addCounts(total.counts, result.counts);
    }
    total.failures.sort((a, b) => a.seed - b.seed);
    return total;
  } finally {
    clearInterval(timer);
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

if (!isMainThread && workerData?.order) parentPort.postMessage({ result: await work(workerData.order) });
