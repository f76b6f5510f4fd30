import { BaseSequencer } from "vitest/node";

const SLOW = [
  "install/",
  "simulation/",
  "agents/contract",
  "demo/",
  "worker/",
  "e2e/",
  "runner/",
  "sandbox/",
  "ssh/",
  "pulls/",
  "web/",
  "any-order",
];

function rank({ moduleId }) {
  const index = SLOW.findIndex((part) => moduleId.slice(moduleId.lastIndexOf("/test/")).includes(part));
  return index === -1 ? SLOW.length : index;
}

/** A slow file that starts last would run alone, with a core idle. */
export class SlowestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
