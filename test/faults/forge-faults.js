import { randomFor } from "./random.js";

const ALWAYS = Number.POSITIVE_INFINITY;

export const isWrite = ({ method, path }) => method !== "GET" && !/(graphql|git-upload-pack)$/.test(path);
const isRead = (request) => !isWrite(request);

/** By name: which requests it may hit, what share of them, and how. Writes are few, so they get more. */
const FAULTS = {
  "API 429": [() => true, 0.01, { status: 429, headers: { "retry-after": "1" } }],
  "API 502": [() => true, 0.03, { status: 502 }],
  "API 502 after the write": [isWrite, 0.15, { status: 502, afterApplying: true }],
  "API hang": [isRead, 0.002, { hang: true }],
  "API hang after the write": [isWrite, 0.02, { hang: true, afterApplying: true }],
  "git 429": [() => true, 0.01, { git: true, status: 429 }],
  "git 502": [() => true, 0.02, { git: true, status: 502 }],
  "git 502 after the push": [isWrite, 0.1, { git: true, status: 502, afterApplying: true }],
  "git hang": [isRead, 0.001, { git: true, hang: true }],
  "git hang after the push": [isWrite, 0.01, { git: true, hang: true, afterApplying: true }],
};

/** Makes the forge unreliable. Without `waits`, nothing hangs. Returns the function that ends it and gives the counts. */
export function disturbForge(service, { seed, waits }) {
  const faults = Object.entries(FAULTS)
    .filter(([, [, , fault]]) => waits || !fault.hang)
    .map(([name, [applies, share, fault]]) => {
      const random = randomFor(seed, name);
      const when = (request) => applies(request) && random.chance(share);
      return [name, service.fail({ ...fault, when, times: ALWAYS })];
    });

  return () => {
    for (const [, fault] of faults) fault.clear();
    return Object.fromEntries(faults.map(([name, { hits }]) => [name, hits]));
  };
}

/** All of the forge answers 502. Returns the function that ends it and gives the number of requests. */
export function blackOut(service) {
  const faults = [false, true].map((git) => service.fail({ git, times: ALWAYS }));
  return () => faults.reduce((sum, fault) => sum + fault.clear().hits, 0);
}
