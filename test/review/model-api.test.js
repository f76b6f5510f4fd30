import { describe, expect, it } from "vitest";
import { ANSWERS, FINDING, reviewBy } from "./model-api.js";

const ANSWERED = { findings: [{ description: FINDING }], input_tokens: 1000, output_tokens: 50 };
const asStream = (response) => response.writeHead(200, { "content-type": "text/event-stream" });

describe.concurrent.for(["anthropic", "openai"])("a review by the %s API", (provider) => {
  const { whole, events, error } = ANSWERS[provider];

  it("is streamed, in pieces of any size, and ends with the last event", async (context) => {
    const { review, bodies } = await reviewBy(context, provider, (response) => {
      asStream(response);
      for (const byte of Buffer.from(events.join(""))) response.write(Buffer.of(byte));
    });
    expect(review).toMatchObject(ANSWERED);
    const options = provider === "openai" && { stream_options: { include_usage: true } };
    expect(bodies).toMatchObject([{ stream: true, ...options }]);
  });

  it("takes plain JSON from a server that ignores or refuses the stream", async (context) => {
    const ignored = await reviewBy(context, provider, (response) => response.end(`\n\n${whole}`));
    const refused = await reviewBy(context, provider, (response, { stream }) =>
      stream ? response.writeHead(400).end("You must be verified to stream this model") : response.end(whole),
    );
    expect([ignored.review, refused.review]).toMatchObject([ANSWERED, ANSWERED]);
    expect([ignored.bodies.length, refused.bodies.length]).toEqual([1, 2]);
  });

  it("is asked again after a stream that fails or breaks off, and counts what those spent", async (context) => {
    const beginning = events.slice(0, 3).join("");
    const answers = [beginning + error, beginning, events.join("")];
    const { review } = await reviewBy(context, provider, (response) =>
      asStream(response).end(answers.shift()),
    );
    // OpenAI names its tokens only at the end.
    const spent = provider === "anthropic" && { input_tokens: 3000, output_tokens: 52 };
    expect(review).toMatchObject({ ...ANSWERED, ...spent });
  });

  it("ends at the timeout, and is not sent again", async (context) => {
    const stall = (response) => asStream(response).write(events.slice(0, 3).join(""));
    const { code, stderr, bodies } = await reviewBy(context, provider, stall, { timeout: 3 });
    expect([code, bodies.length]).toEqual([3, 1]);
    expect(stderr).toContain("Raise review.timeout");
  });
});
