import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { needProgram } from "../support/programs.js";
import { draw, titleOf } from "./draw.js";
import { missingFor, openStage } from "./trial.js";

const CASES = Array.from({ length: 30 }, (_, index) => draw(index + 1));

let stage;
beforeAll(async () => {
  stage = await openStage(CASES.filter((drawn) => missingFor(drawn).length === 0));
});
afterAll(() => stage?.stop());

describe.concurrent("nothing is lost, leaked or wrongly called Done", () => {
  for (const drawn of CASES) {
    it(`with seed ${drawn.seed} (${titleOf(drawn)})`, async (context) => {
      for (const program of missingFor(drawn)) needProgram(context, program);
      const { problems } = await stage.run(drawn, { signal: context.signal });
      expect(problems, `To look at it: npm run faults -- --seed ${drawn.seed} --keep`).toEqual([]);
    });
  }
});
