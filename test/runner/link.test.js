import { expect, it } from "vitest";
import { within } from "../../system/deadline.ts";

const deaf = () => new Promise(() => undefined);

it("lets go of a request that does not notice its abort, so that a runner can always stop", async () => {
  const stopping = new AbortController();
  const request = within(60_000, stopping.signal, deaf);
  stopping.abort(new Error("Stopped"));

  await expect(request).rejects.toThrow("Stopped");
  await expect(within(1, new AbortController().signal, deaf)).rejects.toThrow("timed out");
});
