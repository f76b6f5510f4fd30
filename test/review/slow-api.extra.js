import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { ANSWERS, FINDING, reviewBy } from "./model-api.js";

/** Node's `fetch` gives up after 300 seconds without headers, or without more of the body. */
const SILENCE_MS = 320_000;

it.concurrent.for([
  ["its headers", "openai", [], [ANSWERS.openai.whole]],
  [
    "the rest of its stream",
    "anthropic",
    ANSWERS.anthropic.events.slice(0, 1),
    ANSWERS.anthropic.events.slice(1),
  ],
])(
  "waits over five minutes for %s, in one call",
  { timeout: 2 * SILENCE_MS },
  async ([, provider, early, late], context) => {
    const { review, bodies } = await reviewBy(context, provider, async (response) => {
      for (const text of early) response.write(text);
      await sleep(SILENCE_MS);
      response.end(late.join(""));
    });
    expect(review.findings).toMatchObject([{ description: FINDING }]);
    expect(bodies).toHaveLength(1);
  },
);
