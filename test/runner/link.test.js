import { expect, it } from "vitest";
import { withTimeout } from "../../src/retry/timeout.ts";

const deaf = () => new Promise(() => undefined);

it("lets go of a request that does not notice its abort, so that a runner can always stop", async () => {
  const stopping = new AbortController();
  const request = withTimeout(60_000, deaf, stopping.signal);
  stopping.abort(new Error("Stopped"));

  await expect(request).rejects.toThrow("Stopped");
  await expect(withTimeout(1, deaf)).rejects.toThrow("timed out");
});
