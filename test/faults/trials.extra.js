import { describe, expect, it } from "vitest";
import { runKills } from "./kills.js";
import { runOutage } from "./outage.js";

const seed = Number(process.env.SEED ?? 1);

describe.concurrent("every session is merged, with nothing lost or doubled,", { timeout: 900_000 }, () => {
  it("while the server and the runners are killed and GitHub fails", async ({ signal }) => {
    const { problems, faults } = await runKills({ size: 10, seed, signal, waits: false });
    expect(problems).toEqual([]);
    expect(faults).toMatchObject({ "server kills": 2, "runner kills": 4 });
  });

  it.for(["D1", "R2"])("when %s fails for a minute", async (store, { signal }) => {
    expect((await runOutage({ store, size: 6, seed, signal })).problems).toEqual([]);
  });
});
