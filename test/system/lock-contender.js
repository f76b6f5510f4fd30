// Takes the lock each time that it is told to, says whether it got it, and holds it until it is told to let go.
import { takeLock } from "../../system/lock.ts";

let unlock;
process.on("message", async ({ take, patienceMs }) => {
  if (!take) return process.send({ outcome: unlock() ?? "released" });
  try {
    unlock = await takeLock(take, (pid) => `held by ${pid}`, patienceMs);
    process.send({ outcome: "taken" });
  } catch (error) {
    process.send({ outcome: error.message });
  }
});
process.send({ outcome: "ready" });
